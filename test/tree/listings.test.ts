import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { beforeCall, eventually, filesAt, signal, userWith } from '../faults/support/fixtures.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { useMovableClock } from '../support/clock.ts';
import type { Client } from '../support/direct-client.ts';
import type { Call } from '../support/proxy.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const passTime = useMovableClock();
const STEADY = [...'cdefghij'];
const remove = (direct: Client) => direct.post('file/remove', { home: '/b' });

// A real Tucha's pages hold 65,535 items.
test.each<[string, (direct: Client) => Promise<unknown>]>([
  ['an entry is removed', remove],
  ['an entry is added', (direct) => direct.put('/a')],
  ['one entry is removed and one added', (direct) => remove(direct).then(() => direct.put('/z'))],
  [
    'one entry is added and one removed',
    (direct) => direct.put('/a').then(() => direct.post('file/remove', { home: '/y' })),
  ],
])('a listing drops and repeats nothing when %s between its pages', async (_, change) => {
  const stack = await ownStack('sandbox', {}, { pageSize: 4 });
  const { dav, direct } = await userWith(stack, ...['b', ...STEADY, 'y'].map((name) => `/${name}`));
  const isLaterPage = ({ endpoint, fields }: Call) => endpoint === 'folder' && Number(fields.get('offset')) > 0;
  beforeCall(stack, isLaterPage, () => change(direct));
  expect((await dav.names('/')).filter((name) => STEADY.includes(name))).toEqual(STEADY);
  expect(stack.proxy.intercept).toBeUndefined();
});

test.each([
  ['removed', (direct: Client, home: string) => direct.post('file/remove', { home })],
  ['added', (direct: Client, home: string) => direct.add(`${home}x`, Buffer.from('x'))],
])('two pages that are fetched at once drop nothing when 80 entries are %s between them', async (_, change) => {
  const stack = await ownStack('sandbox', { cacheSeconds: 0 });
  const { dav, direct } = await stack.newUser();
  const names = Array.from({ length: 2300 }, (_, at) => String(1000 + at));
  await direct.upload(Buffer.from('x'));
  for (const name of names) await direct.add(`/d/${name}`, Buffer.from('x'));
  // Only a folder whose size is known is fetched in two pages at once.
  await dav.names('/d');
  const isLaterPage = ({ endpoint, fields }: Call) => endpoint === 'folder' && Number(fields.get('offset')) > 1000;
  beforeCall(stack, isLaterPage, async () => {
    for (const name of names.slice(0, 80)) await change(direct, `/d/${name}`);
  });
  const steady = new Set(names.slice(80));
  expect((await dav.names('/d')).filter((name) => steady.has(name))).toEqual([...steady]);
  expect(stack.proxy.intercept).toBeUndefined();
});

test("another client's changes show once the cache's time is over", async () => {
  const { dav, direct } = await userWith(await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.2 }), '/gone', '/changed');
  await servedTree(dav);
  await direct.post('file/remove', { home: '/gone' });
  const tree = await plant(direct, filesAt('/changed', '/dir/new'));
  await eventually(async () => expect(await servedTree(dav)).toEqual(tree));
});

test.each(['a listing', 'a removal'])('while %s waits for a page, writes go on', async (what) => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 600 });
  const { dav, direct } = await userWith(stack, '/d/replaced', '/d/deleted', '/d/renamed', '/slow/file');
  const [asked, written] = [signal(), signal()];
  const isOfSlow = ({ endpoint, fields }: Call) => endpoint === 'folder' && fields.get('home') === '/slow';
  beforeCall(stack, isOfSlow, () => {
    asked.fire();
    return written.fired;
  });
  const slow = what === 'a listing' ? dav.propfind('/slow') : dav.delete('/slow');
  await asked.fired;
  const replies = [
    await dav.put('/d/replaced', 'new'),
    await dav.delete('/d/deleted'),
    await dav.move('/d/renamed', '/d/other'),
    await dav.mkcol('/made'),
  ];
  written.fire();
  expect([...replies, await slow].filter(({ status }) => status >= 300)).toEqual([]);
  expect(await servedTree(dav)).toEqual(await direct.tree());
});

test('a look-alike that is made while a rename is being planned comes to no harm (T2)', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct, tree } = await userWith(stack, '/Док_1/first/file', '/Док_1/sub/file');
  const data = randomBytes(64);
  // This folder moves file by file. Its last subfolder is listed after the root has been searched for look-alikes.
  const isOfSubfolder = ({ endpoint, fields }: Call) => endpoint === 'folder' && fields.get('home') === '/Док_1/sub';
  beforeCall(stack, isOfSubfolder, async () => {
    for (const path of ['/Док-1', '/Док-1/sub', '/Док-1/sub/file']) await dav.mkcol(path);
    await dav.put('/Док-1/sub/file/kept', data);
  });
  expect((await dav.move('/Док_1', '/D')).status).toBe(201);
  expect(await direct.tree()).toMatchObject({ '/D/sub/file': tree['/Док_1/sub/file'], '/Док-1/sub/file/kept': data });
});

test('a folder that is made elsewhere does not make a rename search again', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav } = await userWith(stack, '/d/Holidays/a');
  await servedTree(dav);
  const isSearch = ({ endpoint, fields }: Call) => endpoint === 'folder' && fields.get('home') === '/d';
  stack.proxy.calls.length = 0;
  beforeCall(stack, isSearch, () => dav.mkcol('/made'));
  expect((await dav.move('/d/Holidays/a', '/d/Holidays/b')).status).toBe(201);
  expect(stack.proxy.calls.filter(isSearch)).toHaveLength(1);
});

test('a listing that is slower than the cache time is fetched once', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.02 });
  const { dav } = await userWith(stack, '/a/b/c/file');
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'folder' ? sleep(50, undefined) : undefined);
  expect((await dav.put('/a/b/c/new', randomBytes(100))).status).toBe(201);
  // A page of one subfolder only proves its place.
  const pages = stack.proxy.calls.filter(
    ({ endpoint, fields }) => endpoint === 'folder' && fields.get('limit') !== '1',
  );
  expect(stack.proxy.calls.filter(({ fields }) => fields.get('limit') === '1').length).toBeLessThanOrEqual(2);
  expect(pages.map(({ fields }) => fields.get('home'))).toEqual(['/', '/a', '/a/b', '/a/b/c']);
});

test('when subfolders are slow to list, pages get shorter', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct } = await stack.newUser();
  const names = Array.from({ length: 60 }, (_, at) => String(100 + at));
  for (const name of names) await direct.post('folder/add', { home: `/${name}` });
  const limits: number[] = [];
  stack.proxy.intercept = ({ endpoint, fields }) => {
    if (endpoint === 'folder') passTime(300 * (limits[limits.push(Number(fields.get('limit'))) - 1] as number));
    return undefined;
  };
  expect(await dav.names('/')).toEqual(names);
  expect(Math.max(...limits.slice(1))).toBeLessThan(20);
});

onEachUpstream(
  'cached listings',
  (stack) => {
    test('our own changes show at once', async () => {
      const { dav, direct } = await userWith(stack(), '/a', '/dir/b', '/gone');
      await servedTree(dav);
      await dav.put('/a', 'changed');
      await dav.move('/dir', '/moved');
      await dav.delete('/gone');
      await dav.mkcol('/made');
      expect(await dav.names('/')).toEqual(['a', 'made', 'moved']);
      expect(await servedTree(dav)).toEqual(await direct.tree());
    });

    test('a file that another client has changed is never served as a mixture', async () => {
      const { dav, direct } = await userWith(stack(), '/a');
      await dav.propfind('/');
      const changed = await direct.put('/a');
      expect((await dav.get('/a')).body).toEqual(changed);
    });

    test('a move takes along what another client has added since the listing', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/Док/a');
      await servedTree(dav);
      const added = await direct.put('/Док/b');
      expect((await dav.move('/Док', '/D')).status).toBe(201);
      await assertStored(direct, { '/D': null, '/D/a': tree['/Док/a'], '/D/b': added });
    });

    test("conditions are judged by Tucha's state, not the cache's", async () => {
      const { dav, direct } = await userWith(stack(), '/a', '/source');
      const etag = (await dav.get('/a')).headers.etag as string;
      await plant(direct, filesAt('/a', '/b', '/c'));
      const before = await direct.tree();
      expect((await dav.put('/a', 'mine', { 'if-match': etag })).status).toBe(412);
      expect((await dav.put('/b', 'mine', { 'if-none-match': '*' })).status).toBe(412);
      expect((await dav.move('/source', '/c', { overwrite: 'F' })).status).toBe(412);
      await assertStored(direct, before);
    });

    test.each(['refuse', 'drop', 'expire', { cutAfter: 100 }] as const)(
      'an upstream fault (%o) is 503, never 404, 401 or an empty folder',
      async (fault) => {
        const { dav } = await userWith(stack(), '/dir/a');
        await dav.propfind('/');
        stack().proxy.intercept = () => fault;
        expect((await dav.propfind('/dir')).status).toBe(503);
        expect((await dav.get('/dir/a')).status).toBe(503);
        stack().proxy.intercept = undefined;
        expect(await dav.names('/dir')).toEqual(['a']);
      },
    );
  },
  { cacheSeconds: 600, retrySeconds: 0.05 },
);
