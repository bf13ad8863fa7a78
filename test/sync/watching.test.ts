import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { MINUTE, newAppPassword } from '../access/support.ts';
import { eventually, signal, userWith } from '../faults/support/fixtures.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { etagOf, listAll, look, synced, valuesOf } from './support.ts';

const SCANS = ['folder', 'user/space'];
const listed = ({ proxy }) =>
  proxy.calls.filter(({ endpoint }) => endpoint === 'folder').map(({ fields }) => fields.get('home'));

test('another client’s changes reach the root’s ETag while the account is synced, and then it costs nothing', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.1, watchPercent: 100 });
  const user = await userWith(stack, '/a/b/c/file', '/a/Папка/file');
  const { direct } = user;
  const dav = synced(user);
  const changes = [
    () => direct.put('/a/b/c/file'),
    () => direct.post('file/rename', { home: '/a/b/c/file', name: 'renamed' }),
    () => direct.post('folder/add', { home: '/a/Папка/new' }),
    () => direct.put('/a/Папка/new/file'),
    () => direct.post('file/remove', { home: '/a/Папка/file' }),
  ];
  for (const change of changes) {
    // As a client does. What a folder's first listing finds is no change.
    await listAll(dav, '/');
    const before = await etagOf(dav);
    await change();
    await eventually(async () => expect(await etagOf(dav)).not.toBe(before));
  }
  const rounds = () => listed(stack).filter((home) => home === '/a/b/c').length;
  const [last, seen] = [await etagOf(dav), rounds()];
  await eventually(() => expect(rounds()).toBeGreaterThan(seen + 2));
  expect(await etagOf(dav)).toBe(last);

  stack.clockSkewMs += 6 * MINUTE;
  await sleep(300);
  expect(await stack.proxy.during(() => sleep(700))).toEqual([]);
});

test('a folder that keeps failing does not keep the watch from the others', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.1, watchPercent: 100 });
  const user = await userWith(stack, '/bad/file', '/good/deep/file');
  stack.proxy.intercept = ({ endpoint, fields }) =>
    endpoint === 'folder' && fields.get('home') === '/bad' ? 'refuse' : undefined;
  await etagOf(synced(user));
  await eventually(() => expect(listed(stack)).toContain('/good/deep'));
});

test('an account that is only mounted is not watched, and an app password has only its root watched', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.1, watchPercent: 100 });
  const user = await userWith(stack, '/nas/sub/file', '/private/sub/file');
  const nas = await newAppPassword(user, { root: '/nas' });
  await user.dav.names('/');
  expect(await stack.proxy.during(() => sleep(500))).toEqual([]);
  await etagOf(synced(nas));
  await eventually(() => expect(listed(stack)).toContain('/nas/sub'));
  expect(listed(stack).filter((home) => home.startsWith('/private'))).toEqual([]);
});

test('a folder that was used lately is looked at before the rest, which waits for its share of the time', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.1, watchPercent: 1 });
  const folders = Array.from({ length: 30 }, (_, at) => `/${at + 10}`);
  const user = await userWith(stack, ...folders.map((folder) => `${folder}/file`));
  await look(user.dav, '/');
  await user.dav.names('/33');
  await sleep(150);
  stack.proxy.calls.length = 0;
  // Four looks use up the second that a watch may take at once, and each one more takes 25 s to earn.
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'folder' ? sleep(260, undefined) : undefined);
  await etagOf(synced(user));
  await sleep(1000);
  expect(listed(stack)).toContain('/33');
  expect(listed(stack).length).toBeLessThanOrEqual(5);
});

test('a sync with nothing to do causes no scan, and one after a change lists afresh', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0, watchPercent: 0 });
  const user = await userWith(stack, '/a/b/file');
  const dav = synced(user);
  const before = await look(dav, '/', 1);
  const calls = await stack.proxy.during(async () => expect(await look(dav, '/', 1)).toEqual(before));
  expect(calls.filter((endpoint) => [...SCANS, 'file'].includes(endpoint))).toEqual([]);
  await user.direct.put('/theirs');
  await user.dav.put('/a/b/ours', 'x');
  expect(await dav.names('/')).toEqual(['a', 'theirs']);
});

test('a sync client is shown no half of a long move', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { watchPercent: 0, cacheSeconds: 0 });
  const user = await userWith(stack, ...Array.from({ length: 20 }, (_, at) => `/Папка/${at}`));
  const dav = synced(user);
  const ids = await valuesOf('id', dav, '/Папка', 1);
  const [halfWay, goOn] = [signal(), signal()];
  let moves = 0;
  stack.proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== 'file/move' || ++moves !== 10) return undefined;
    halfWay.fire();
    await goOn.fired;
  };
  const moving = user.dav.move('/Папка', '/Архив');
  await halfWay.fired;
  expect([await dav.names('/'), await valuesOf('id', dav, '/Папка', 1)]).toEqual([['Папка'], ids]);
  expect(await user.dav.names('/Папка')).toHaveLength(20);
  goOn.fire();
  expect([(await moving).status, await valuesOf('id', dav, '/Архив', 1)]).toEqual([201, ids]);
});

test('a share that a busy Tucha leaves out of a listing is not taken to be gone', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0, watchPercent: 0 });
  const [owner, guest] = [await userWith(stack, '/Team/file'), await userWith(stack, '/own')];
  const withoutMounts = JSON.stringify(await guest.direct.get('folder', { home: '/' }));
  await owner.direct.share('/Team', guest.direct);
  const leaveOut = ({ endpoint, fields }) =>
    endpoint === 'folder' && fields.get('home') === '/' ? { answer: withoutMounts } : undefined;

  expect(await guest.dav.names('/')).toEqual(['Team', 'own']);
  stack.proxy.intercept = leaveOut;
  await guest.dav.put('/own', 'so that a sync lists afresh');
  expect([(await guest.dav.propfind('/')).status, (await synced(guest).propfind('/')).status]).toEqual([503, 503]);
});
