import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { ownUpstream } from '../cli/support.ts';
import { filesAt } from '../faults/support/fixtures.ts';
import { assertStored, plant } from '../faults/support/tree.ts';
import { isPainted, paint } from '../history/support.ts';
import { api } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { expectBytes, ok } from '../support/drive.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { run } from './support/programs.ts';

test('on a full disk downloads go on, writes get 507 and /readyz fails, until there is room', async () => {
  const [upstream, disk] = [await ownUpstream(BEST_UPSTREAM), tempFolder()];
  await run('mount', ['-t', 'tmpfs', '-o', 'size=16m', 'tmpfs', disk]);
  onTestFinished(() => run('umount', [disk]));
  const gateway = await spawnGateway({ TUCHA_URL: upstream.url, DAV_DATA_DIR: join(disk, 'data'), DAV_ADMIN_PORT: 0 });
  onTestFinished(() => gateway.stop('SIGKILL'));
  const [direct, newcomer] = [await upstream.newUser(), await upstream.newUser()];
  const [tree, theirs] = [await plant(direct, filesAt('/known', '/never/listed')), await newcomer.put('/file')];
  const user = { email: direct.email, dav: new DavClient(gateway.url, direct) };
  const { dav } = user;
  const [nas, link] = [await newAppPassword(user), await makeLink({ gateway }, user, '/known')];
  const readiness = () => new DavClient(gateway.adminUrl).get('/readyz');

  expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(16 * 2 ** 20))).toThrow('ENOSPC');
  expect(await readiness()).toMatchObject({ status: 503, text: expect.stringMatching(/ENOSPC|full/) });
  for (let round = 0; round < 2; round++) {
    for (const path of ['/known', '/never/listed']) await expectBytes(nas.dav, path, tree[path]);
    await expectBytes(link.visitor, '/', tree['/known']);
    await expectBytes(new DavClient(gateway.url, newcomer), '/file', theirs);
    const writes = [
      await dav.put('/known', 'x'),
      await dav.put('/new', 'x'),
      await dav.delete('/known'),
      await dav.move('/known', '/moved'),
      await dav.mkcol('/dir'),
      await dav.lock('/known'),
      await api(dav, 'DELETE', `app-passwords/${nas.id}`),
    ];
    expect(writes.map(({ status }) => status)).toEqual(writes.map(() => 507));
  }
  await assertStored(direct, tree);

  rmSync(join(disk, 'filler'));
  await paint(dav, '/never/listed');
  await ok(dav.put('/new', 'x'));
  expect((await readiness()).status).toBe(200);
  await gateway.stop('SIGKILL');
  const next = await spawnGateway({ TUCHA_URL: upstream.url, DAV_DATA_DIR: join(disk, 'data') });
  onTestFinished(() => next.stop('SIGKILL'));
  expect(await isPainted(new DavClient(next.url, direct), '/never/listed')).toBe(true);
});
