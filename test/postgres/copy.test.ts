import { expect, onTestFinished, test } from 'vitest';
import { newAppPassword, signedInAs, statusOf } from '../access/support.ts';
import { ownUpstream, runCli } from '../cli/support.ts';
import { isPainted, paint, text, versionsOf } from '../history/support.ts';
import { makeLink } from '../links/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { ok } from '../support/drive.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

test('an empty database beside a used one does not start, and `state copy` moves everything to it', async () => {
  const upstream = await ownUpstream(BEST_UPSTREAM);
  const direct = await upstream.newUser();
  const onSqlite = { TUCHA_URL: upstream.url, DAV_DATA_DIR: tempFolder(), DAV_FINDER_FILES: 'local' };
  const env = { ...onSqlite, DAV_DATABASE_URL: await postgres().newDatabase() };
  const stack = { gateway: await spawnGateway(onSqlite) };
  onTestFinished(() => stack.gateway.stop('SIGKILL'));
  const user = { email: direct.email, dav: new DavClient(() => stack.gateway.url, direct) };
  const { dav } = user;
  for (const label of ['old', 'new']) await ok(dav.put('/Файл\u0001', text(label)));
  await paint(dav, '/Файл\u0001');
  await ok(dav.put('/.DS_Store', Buffer.of(0, 255)));
  await ok(dav.lock('/locked'));
  const [nas, link] = [await newAppPassword(user), await makeLink(stack, user, '/Файл\u0001')];
  expect((await runCli(['state', 'copy'], { env })).stderr).toContain('Stop it');
  await stack.gateway.stop();

  await expect(spawnGateway(env)).rejects.toThrow('tucha-dav state copy');
  expect(await runCli(['doctor'], { env })).toMatchObject({ code: 1, stdout: expect.stringContaining('state copy') });
  expect(await runCli(['state', 'copy'], { env })).toMatchObject({ code: 0 });
  await expect(spawnGateway(onSqlite)).rejects.toThrow('DAV_DATABASE_URL');

  stack.gateway = await spawnGateway(env);
  expect([await statusOf(nas.dav), await link.read(), await isPainted(dav, '/Файл\u0001')]).toEqual([
    207,
    text('new'),
    true,
  ]);
  expect([await versionsOf(dav, '/Файл\u0001'), (await dav.get('/.DS_Store')).body]).toEqual([
    [text('old')],
    Buffer.of(0, 255),
  ]);
  expect([(await dav.put('/locked', 'x')).status, (await dav.put('/more', 'x')).status]).toEqual([423, 201]);

  const other = { ...onSqlite, DAV_DATA_DIR: tempFolder() };
  const second = await spawnGateway(other);
  await statusOf(new DavClient(second.url, direct));
  await Promise.all([second.stop(), stack.gateway.stop()]);
  const beside = await spawnGateway({ ...env, ...other });
  await beside.stop();
  expect(beside.warnings.join()).toContain('state.db');
  const refused = await runCli(['state', 'copy'], { env: { ...env, ...other } });
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('in use already') });
});

test('a new password on one node ends the old one and its app passwords on the other', async () => {
  const { upstream, direct, a, b } = await twoGateways(postgres(), { DAV_SECRET_KEY: 'k'.repeat(32) });
  const nas = await newAppPassword({ dav: b, email: direct.email });
  expect(await statusOf(nas.dav)).toBe(207);
  await upstream.editUser(direct, { password: 'new' });
  expect(await statusOf(signedInAs(a, direct.email, 'new'))).toBe(207);
  expect([await statusOf(b), await statusOf(nas.dav)]).toEqual([401, 401]);
});
