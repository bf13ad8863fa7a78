import { expect, test } from 'vitest';
import { newAppPassword, statusOf } from '../access/support.ts';
import { runCli } from '../cli/support.ts';
import { seed } from '../http-api/support.ts';
import { SQLITE } from '../support/database.ts';
import { emptyTrash, ok } from '../support/drive.ts';
import { ownStack } from '../support/suite.ts';
import { backUpTucha } from '../support/tucha-backup.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { beginSync, look, synced } from './support.ts';

const fingerprintOf = async (user) => (await look(synced(user), '/', 1))['/']['data-fingerprint'];

async function start() {
  const stack = await ownStack(BEST_UPSTREAM, { watchPercent: 0, cacheSeconds: 600 });
  const user = await stack.newUser();
  await seed(user.dav, { '/Top/doc': 'first' });
  return { stack, user, before: await fingerprintOf(user) };
}

test.each([
  ['its own upload', async (user) => ok((await beginSync(user)).put('/Top/new', 'new'))],
  ['another device’s save', (user) => user.dav.put('/Top/doc', 'second').then(() => beginSync(user))],
])('the fingerprint is renewed, once, if Tucha goes back from before a client had %s', async (_, work) => {
  const { user, before } = await start();
  const restore = await backUpTucha(user.direct);
  await work(user);
  expect(await fingerprintOf(user)).toBe(before);
  await restore();
  const after = await fingerprintOf(user);
  expect(after).not.toBe(before);
  expect([await synced(user).names('/Top'), await fingerprintOf(user)]).toEqual([['doc'], after]);
});

test('the fingerprint is renewed if Tucha goes back from before a folder’s first listing', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { watchPercent: 0 });
  const user = await stack.newUser();
  await user.direct.put('/Photos/old');
  const [before, restore] = [await fingerprintOf(user), await backUpTucha(user.direct)];
  await user.direct.put('/Photos/today');
  expect(await synced(user).names('/Photos')).toEqual(['old', 'today']);
  await restore();
  expect(await fingerprintOf(user)).not.toBe(before);
});

test('the fingerprint stays if the trash is emptied while it holds the marker', async () => {
  const { user, before } = await start();
  await user.direct.post('file/remove', { home: (await user.direct.markers('/'))[0] });
  await emptyTrash(user.dav);
  expect(await fingerprintOf(user)).toBe(before);
});

test('a sync in the middle of which Tucha goes back is given up', async () => {
  const { user } = await start();
  const restore = await backUpTucha(user.direct);
  await user.dav.put('/Top/new', 'new');
  const dav = await beginSync(user);
  await restore();
  expect([(await dav.propfind('/Top')).status, (await dav.propfind('/Top')).status]).toEqual([400, 400]);
});

test('the fingerprint is renewed if the gateway’s database goes back', async () => {
  const { stack, user, before } = await start();
  const restore = await SQLITE.backUp(stack.dataDir, {});
  await ok((await beginSync(user)).put('/Top/new', 'new'));
  await stack.gateway.close();
  restore();
  await stack.restart();
  expect(await fingerprintOf(user)).not.toBe(before);
});

test('the fingerprint stays through restarts, and when another client deletes the marker', async () => {
  const { stack, user, before } = await start();
  await ok((await beginSync(user)).put('/Top/new', 'new'));
  await stack.restartAsAfterCrash();
  const markers = await user.direct.markers('/');
  expect(markers).toHaveLength(1);
  await user.direct.post('file/remove', { home: markers[0] });
  expect([await fingerprintOf(user), (await user.direct.markers('/')).length]).toEqual([before, 1]);
});

test('an operator renews the fingerprints after a rollback that nothing shows', async () => {
  const { stack, user, before } = await start();
  await stack.gateway.close();
  const env = { TUCHA_URL: stack.proxy.url, DAV_DATA_DIR: stack.dataDir };
  expect((await runCli(['account', 'resync'], { env })).code).toBe(0);
  await stack.restart();
  expect(await fingerprintOf(user)).not.toBe(before);
});

test('an owner keeps the state when the last token has expired, and another client has renamed all', async () => {
  const { stack, user, before } = await start();
  const nas = await newAppPassword(user);
  await user.direct.post('file/rename', { home: '/Top', name: 'Other' });
  const tokens = new Set(stack.proxy.calls.map(({ fields }) => fields.get('access_token')).filter(Boolean));
  await stack.restart();
  stack.proxy.intercept = ({ fields }) => (tokens.has(fields.get('access_token')) ? 'expire' : undefined);
  expect([await statusOf(nas.dav), await fingerprintOf(user)]).toEqual([207, before]);
});

test.each(['refuse', 'lose-answer', 'late'] as const)(
  'a marker’s rename that meets a fault (%s) is no rollback',
  async (fault) => {
    const { stack, user, before } = await start();
    await stack.restart({ retrySeconds: 0 });
    await user.dav.put('/Top/new', 'new');
    stack.proxy.seesMarker = true;
    stack.proxy.intercept = ({ endpoint }) => (endpoint === 'file/rename' ? fault : undefined);
    expect((await synced(user).propfind('/')).status).toBe(503);
    stack.proxy.intercept = undefined;
    await stack.proxy.deliverLate();
    await stack.restartAsAfterCrash();
    expect([await fingerprintOf(user), (await user.direct.markers('/')).length]).toEqual([before, 1]);
  },
);
