import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SOON } from '../server/support.ts';
import { tempFolder } from '../state/support.ts';
import { hashOf } from '../support/direct-client.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { expectNoChanges } from './changes.ts';
import { newAppPassword, signedInAs, statusOf } from './support.ts';

test('the allow-list admits its emails and domains, and Tucha hears of no one else', async () => {
  const stack = await ownStack('sandbox');
  const [listed, inDomain, otherCase, lookAlike] = [
    await stack.newUser({ email: 'ann@example.com' }),
    await stack.newUser({ email: 'bob@example.org' }),
    await stack.newUser({ email: 'Ann@example.com', password: 'another' }),
    await stack.newUser({ email: 'eve@not-example.org' }),
  ];
  const earlier = await newAppPassword(lookAlike);
  await stack.restart({ allowedAccounts: 'ann@example.com, @example.org' });
  expect([await statusOf(listed.dav), await statusOf(inDomain.dav)]).toEqual([207, 207]);
  expect(await statusOf(signedInAs(listed.dav, 'ANN@example.com', 'pw'))).toBe(207);
  expect(await statusOf(otherCase.dav)).toBe(401);
  const calls = await stack.proxy.during(async () => {
    expect([await statusOf(lookAlike.dav), await statusOf(earlier.dav)]).toEqual([403, 403]);
  });
  expect(calls).toEqual([]);
});

test('a read-only gateway refuses every change, also to an app password that may write', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { readOnly: true });
  const user = await stack.newUser();
  const data = await user.direct.put('/file');
  const app = await newAppPassword(user);
  for (const dav of [user.dav, app.dav]) {
    expect((await dav.get('/file')).body).toEqual(data);
    await expectNoChanges(dav, user.direct);
  }
});

test('the blocklist refuses content with its reason, and follows its file', async () => {
  const [stored, sent] = [randomBytes(100), randomBytes(3_000_000)];
  const blocklistFile = join(tempFolder(), 'blocklist.txt');
  writeFileSync(blocklistFile, `${hashOf(sent).toLowerCase()} Court order 12\n`);
  const stack = await ownStack(BEST_UPSTREAM, { blocklistFile });
  const { dav, direct } = await stack.newUser();
  await dav.put('/stored', stored);
  const refused = await dav.put('/stored', sent);
  expect([refused.status, refused.text]).toEqual([403, expect.stringContaining('Court order 12')]);
  expect((await dav.get('/stored')).body).toEqual(stored);

  writeFileSync(blocklistFile, `${hashOf(stored)} Malware\n`);
  await expect.poll(async () => (await dav.get('/stored')).status, SOON).toBe(403);
  expect((await dav.get('/stored', { range: 'bytes=0-9' })).text).toContain('Malware');
  expect((await dav.copy('/stored', '/copy')).status).toBe(403);
  expect((await dav.put('/sent', sent)).status).toBe(201);

  writeFileSync(blocklistFile, 'not a hash\n');
  await expect.poll(() => stack.logs.find((line) => line.level === 'error')?.reason, SOON).toMatch(/line 1/);
  expect((await dav.get('/stored')).status).toBe(403);
  expect((await dav.delete('/stored')).status).toBe(204);
  expect(await direct.homes('/')).toEqual(['/sent']);
});
