import { expect, test } from 'vitest';
import type { Client } from '../support/direct-client.ts';
import type { Call } from '../support/proxy.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { beforeCall, eventually, filesAt, userWith } from './support/fixtures.ts';
import { assertStored, plant, servedTree } from './support/tree.ts';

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

test("another client's changes show once the cache's time is over", async () => {
  const { dav, direct } = await userWith(await ownStack(BEST_UPSTREAM, { cacheSeconds: 0.2 }), '/gone', '/changed');
  await servedTree(dav);
  await direct.post('file/remove', { home: '/gone' });
  const tree = await plant(direct, filesAt('/changed', '/dir/new'));
  await eventually(async () => expect(await servedTree(dav)).toEqual(tree));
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
