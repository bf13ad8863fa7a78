import { expect, test } from 'vitest';
import { assertFollowsModel, beforeCall, FAULTY, filesAt, userWith } from '../faults/support/fixtures.ts';
import { predict } from '../faults/support/model.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { onEachUpstream } from '../support/suite.ts';

const LOOK_ALIKES = [
  ['/a_b', '/a-b'],
  ['/a_b', '/a/b'],
  ['/a%', '/abc/deep/er'],
  ['/Photos', '/photos'],
  ['/x_/s', '/xy/S'],
];

onEachUpstream(
  'moving and deleting',
  (stack) => {
    test.each([
      ['/Док', '/D'],
      ['/Док', '/Архив/Док'],
      ['/Док/plain', '/Док/other'],
      ['/ascii', '/Архив/ascii'],
      ['/ascii', '/Архив/имя'],
      ['/ascii', '/Имя'],
    ])('T1: moving %s to %s keeps every path below it', async (path, to) => {
      const user = await userWith(stack(), '/Док/отчёт-за-год.txt', '/Док/plain/a', '/Архив/b', '/ascii/я/c');
      await assertFollowsModel(user, { method: 'MOVE', path, to });
    });

    test.each(LOOK_ALIKES)('T2: moving %s leaves %s alone', async (path, other) => {
      const user = await userWith(stack(), `${path}/mine`, `${path}/sub/mine`, `${other}/live`, `${other}/sub/live`);
      await assertFollowsModel(user, { method: 'MOVE', path, to: '/moved' });
    });

    test.each(LOOK_ALIKES)('T2: deleting %s puts nothing of %s in the trash', async (path, other) => {
      const user = await userWith(stack(), `${path}/mine`, `${other}/live`);
      expect((await user.dav.delete(path)).status).toBe(204);
      const trashed = (await user.direct.trash()).map((item) => item.name);
      expect(trashed).toContain('mine');
      expect(trashed).not.toContain('live');
      await assertStored(user.direct, predict(user.tree, { method: 'DELETE', path }).after);
    });

    test('T2: renaming the file /notes leaves the folder /Notes alone', async () => {
      const user = await userWith(stack(), '/notes', '/Notes/live');
      await assertFollowsModel(user, { method: 'MOVE', path: '/notes', to: '/memo' });
    });

    test('T2: a look-alike that the move itself creates is left alone', async () => {
      const user = await userWith(stack(), '/%/a/live', '/%/x_a/mine', '/q/b');
      await assertFollowsModel(user, { method: 'MOVE', path: '/%', to: '/q/x' });
    });

    test('T2: a copy over a folder puts none of its own files in the trash', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/x/a-b/live', '/y/a_b/old');
      expect((await dav.copy('/x', '/y')).status).toBe(204);
      expect((await direct.trash()).map((item) => item.name).sort()).toEqual(['a_b', 'old']);
      await assertStored(direct, predict(tree, { method: 'COPY', path: '/x', to: '/y' }).after);
    });

    test('T2: a look-alike that is in no cached listing is found', async () => {
      const user = await userWith(stack(), '/a_b/mine');
      await servedTree(user.dav);
      Object.assign(user.tree, await plant(user.direct, filesAt('/a-b/live')));
      await assertFollowsModel(user, { method: 'MOVE', path: '/a_b', to: '/moved' });
    });

    test('a rename or a move that is provably safe is one write', async () => {
      const user = await userWith(stack(), '/a_b/1', '/a_b/sub/2', '/into/3');
      const writesOf = async (from: string, to: string) =>
        (await stack().proxy.during(() => user.dav.move(from, to))).filter((name) =>
          /^file\/(?!history)|^folder\/add/.test(name),
        );
      expect(await writesOf('/a_b', '/c')).toEqual(['file/rename']);
      expect(await writesOf('/c', '/into/c')).toEqual(['file/move']);
      expect((await user.direct.tree())['/into/c/sub/2']).toEqual(user.tree['/a_b/sub/2']);
    });

    test('T8: a move into itself, of nothing, or onto a name that must stay changes nothing', async () => {
      await assertFollowsModel(
        await userWith(stack(), '/a/b/c', '/d'),
        { method: 'MOVE', path: '/a', to: '/a/b/a' },
        { method: 'MOVE', path: '/a/b', to: '/a' },
        { method: 'MOVE', path: '/missing', to: '/e' },
        { method: 'MOVE', path: '/d', to: '/missing/d' },
        { method: 'MOVE', path: '/d', to: '/a/b/c', overwrite: false },
      );
    });

    test('T8: name and folder both change, though either name in between is taken', async () => {
      const user = await userWith(stack(), '/x/old', '/x/new', '/y/old');
      await assertFollowsModel(user, { method: 'MOVE', path: '/x/old', to: '/y/new' });
    });

    test('T8: a move is undone if another client takes its target at the last moment', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/x/old', '/y/other');
      const theirs = filesAt('/y/new');
      const isLastStep = ({ fields }: { fields: URLSearchParams }) => fields.get('name') === 'new';
      beforeCall(stack(), isLastStep, () => plant(direct, theirs));
      expect([409, 412]).toContain((await dav.move('/x/old', '/y/new', { overwrite: 'F' })).status);
      await assertStored(direct, { ...tree, ...theirs });
    });
  },
  {},
  FAULTY,
);

onEachUpstream(
  'damage by another client',
  (stack) => {
    test('T1: a file whose path was cut can be read, and moved to safety', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/Док/отчёт-за-год.txt');
      const data = tree['/Док/отчёт-за-год.txt'];
      await direct.post('file/rename', { home: '/Док', name: 'D' });
      await expect(direct.tree()).rejects.toThrow('misplaced');
      expect(await servedTree(dav)).toEqual({ '/D': null, '/D/отчёт-за-год.txt': data });
      expect((await dav.move('/D/отчёт-за-год.txt', '/saved.txt')).status).toBe(201);
      await assertStored(direct, { '/D': null, '/saved.txt': data });
    });
  },
  {},
  FAULTY,
);
