import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { assertFollowsModel, beforeCall, FAULTY, filesAt, MiB, userWith } from '../faults/support/fixtures.ts';
import { assertSame, assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream(
  'content',
  (stack) => {
    const wholeUploads = (size: number) =>
      stack().proxy.calls.filter(({ endpoint, sent }) => endpoint === 'upload' && sent === size).length;

    test('T3: deleting copies and emptying the trash leaves the original', async () => {
      const user = await userWith(stack(), '/dir/original');
      for (const to of ['/one', '/two', '/three']) {
        await assertFollowsModel(user, { method: 'COPY', path: '/dir', to }, { method: 'DELETE', path: to });
      }
    });

    test('T4: short files that share a hash keep their own bytes, across accounts', async () => {
      const twins = ['', '\0\0\0\0', 'a', 'a\0', '\0'.repeat(20)].map((text) => Buffer.from(text));
      const users = [await stack().newUser(), await stack().newUser()];
      const trees = [twins, twins.toReversed()].map((list) =>
        Object.fromEntries(list.map((data, at) => [`/${at}`, data])),
      );
      for (const [at, { dav }] of users.entries()) {
        for (const [path, data] of Object.entries(trees[at])) await dav.put(path, data);
      }
      for (const [at, { dav, direct }] of users.entries()) {
        assertSame(await servedTree(dav), trees[at]);
        await assertStored(direct, trees[at]);
      }
    });

    test.each(['before', 'after'])('T4: a file of 20 bytes, put %s the file whose hash it spells', async (order) => {
      const { dav, direct } = await stack().newUser();
      const large = randomBytes(5000);
      const files = Object.entries({ '/digest': Buffer.from(hashOf(large), 'hex'), '/large': large });
      for (const [path, data] of order === 'before' ? files : files.toReversed()) {
        expect((await dav.put(path, data)).status).toBe(201);
      }
      assertSame(await servedTree(dav), Object.fromEntries(files));
      await assertStored(direct, Object.fromEntries(files));
    });

    test.each([5000, 9 * MiB])('T4: %i bytes that several clients send at once are stored once', async (size) => {
      const data = randomBytes(size);
      const users = [await stack().newUser(), await stack().newUser()];
      stack().proxy.calls.length = 0;
      await Promise.all([users[0].dav.put('/a', data), users[1].dav.put('/a', data), users[1].dav.put('/b', [data])]);
      await users[0].dav.put('/later', data);
      expect(wholeUploads(size)).toBe(1);
      await assertStored(users[0].direct, { '/a': data, '/later': data });
      await assertStored(users[1].direct, { '/a': data, '/b': data });
    });

    test('T5: content is never registered under a size that it does not have', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/a');
      const hash = hashOf(tree['/a'] as Buffer);
      for (const size of [63, 65]) {
        const { status } = await dav.raw('PUT', `/b?t=hash&hash=${hash}&size=${size}`, {}, '');
        expect(Math.floor(status / 100)).toBe(4);
      }
      expect((await dav.raw('PUT', `/c?t=hash&hash=${hash}&size=64`, {}, '')).status).toBe(201);
      await assertStored(direct, { ...tree, '/c': tree['/a'] });
    });

    test('T6: a PUT replaces no folder, and creates no parent', async () => {
      const body = randomBytes(64);
      await assertFollowsModel(
        await userWith(stack(), '/dir/a', '/file'),
        { method: 'PUT', path: '/dir', body },
        { method: 'PUT', path: '/missing/a', body },
        { method: 'PUT', path: '/file/a', body },
      );
    });

    test('T6: a PUT spares a folder that has replaced a file since the listing was cached', async () => {
      const { dav, direct } = await userWith(stack(), '/name');
      await dav.propfind('/');
      await direct.post('file/remove', { home: '/name' });
      const theirs = await plant(direct, filesAt('/name/a'));
      expect((await dav.put('/name', randomBytes(64))).status).toBe(405);
      await assertStored(direct, theirs);
    });

    test('T6: a PUT spares a folder that appears at the last moment', async () => {
      const { dav, direct } = await stack().newUser();
      const theirs = filesAt('/name/a');
      const isAdd = ({ endpoint }: { endpoint: string }) => endpoint === 'file/add';
      beforeCall(stack(), isAdd, () => plant(direct, theirs));
      expect([405, 409]).toContain((await dav.put('/name', randomBytes(64))).status);
      await assertStored(direct, { '/name': null, ...theirs });
    });

    test('T6: a PUT into a folder that another client has just deleted is refused, or brings the folder back', async () => {
      const { dav, direct } = await stack().newUser();
      await dav.mkcol('/dir');
      await direct.post('file/remove', { home: '/dir' });
      const body = randomBytes(64);
      const { status } = await dav.put('/dir/a', body);
      const expected = status === 409 ? {} : { '/dir': null, '/dir/a': body };
      await assertStored(direct, expected);
      assertSame(await servedTree(dav, '/'), expected);
    });

    test('T6: an overwrite that costs a public link is logged', async () => {
      const { dav, direct, email } = await userWith(stack(), '/published');
      await direct.post('file/publish', { home: '/published' });
      expect((await dav.put('/published', randomBytes(64))).status).toBe(204);
      const warnings = stack().logs.filter(({ level, user }) => level === 'warn' && user === email);
      expect(warnings).toMatchObject([{ path: '/published', msg: expect.stringContaining('public link') }]);
    });

    test('T7: names with a percent sign give their own bytes', async () => {
      const { dav, direct } = await stack().newUser();
      const tree = filesAt('/100%.txt', '/a%20b.txt', '/a b.txt', '/a%2520b.txt', '/a+b.txt', '/%2F');
      for (const [path, data] of Object.entries(tree)) await dav.put(path, data as Buffer);
      await assertStored(direct, tree);
      assertSame(await servedTree(dav), tree);
    });
  },
  {},
  FAULTY,
);
