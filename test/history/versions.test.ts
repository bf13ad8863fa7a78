import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { seed } from '../http-api/support.ts';
import { seed as putDirectly } from '../imitated-clients/support/seed.ts';
import { makeLink } from '../links/support.ts';
import { hashOf } from '../support/direct-client.ts';
import { emptyTrash, expectBytes, ok, pastPaths, seeded, usedBytes } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { nextSecond, valuesOf } from '../sync/support.ts';
import { isPainted, paint, text, versionsOf } from './support.ts';

const [FIRST, SECOND, THIRD] = ['first', 'second', 'third'].map(text);

async function play(dav, steps: string[], content: string, folder = '') {
  for (const [verb, ...names] of steps.map((step) => step.split(' '))) {
    const [path, to] = names.map((name) => `${folder}/${name}`);
    await ok(dav[verb](path, verb === 'put' ? content : to));
  }
}

const SAVES = {
  'a PUT': ['put doc'],
  'a move over it': ['put draft', 'move draft doc'],
  'Word’s two renames': ['put draft', 'move doc old', 'move draft doc', 'delete old'],
  'Excel’s deletion and rename': ['put draft', 'delete doc', 'move draft doc'],
  'a Mac app’s folder': ['mkcol sb', 'put sb/doc', 'move doc sb/old', 'move sb/doc doc', 'delete sb'],
};
const REPLACEMENTS = {
  ...SAVES,
  'a copy over it': ['put other', 'copy other doc'],
  'a copy that is moved over it': ['put other', 'copy other copy', 'move copy doc'],
};

onEachUpstream(
  'versions, with Tucha’s own history off',
  (stack, kind) => {
    test.each(Object.entries(REPLACEMENTS))('are left by %s', async (_, steps) => {
      const { dav } = await stack().newUser();
      await dav.put('/doc', FIRST);
      for (const content of [SECOND, THIRD]) await play(dav, steps, content);
      expect([await versionsOf(dav, '/doc'), (await dav.get('/doc')).text]).toEqual([[FIRST, SECOND], THIRD]);
    });

    test.each(Object.entries(REPLACEMENTS))('are left for the owner by a guest: %s', async (_, steps) => {
      const { owner, guest } = await newTeam(stack());
      await owner.dav.put(`${HOME}/doc`, FIRST);
      await play(guest.dav, steps, SECOND, MOUNT);
      expect([await versionsOf(owner.dav, `${HOME}/doc`), await versionsOf(guest.dav, `${MOUNT}/doc`)]).toEqual([
        [FIRST],
        [],
      ]);
    });

    test('are left by a guest before the owner has ever used the gateway', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await putDirectly(owner.direct, '/Team/doc', Buffer.from(FIRST));
      await owner.direct.share('/Team', guest.direct);
      await ok(guest.dav.put('/Team/doc', SECOND));
      expect(await versionsOf(owner.dav, '/Team/doc')).toEqual([FIRST]);
    });

    test('are left by a folder that is copied over a folder that nobody has listed', async () => {
      const { dav, direct } = await stack().newUser();
      await putDirectly(direct, '/a/sub/doc', Buffer.from(FIRST));
      await putDirectly(direct, '/b/sub/doc', Buffer.from(SECOND));
      await ok(dav.copy('/b', '/a'));
      expect(await versionsOf(dav, '/a/sub/doc')).toEqual([FIRST]);
    });

    test('are left by a folder that is moved over a folder', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a/sub/doc': FIRST, '/b/sub/doc': SECOND });
      await ok(dav.move('/b', '/a'));
      expect(await versionsOf(dav, '/a/sub/doc')).toEqual([FIRST]);
    });

    test('are left by another client’s change, once that is found', async () => {
      const { dav, direct } = await stack().newUser();
      await dav.put('/doc', FIRST);
      await direct.put('/doc', Buffer.from(SECOND));
      expect(await versionsOf(dav, '/doc')).toEqual([FIRST]);
    });

    test('are left by an empty placeholder whose content does not fit, and use no quota', async () => {
      const { dav, direct } = await stack().newUser({ quotaBytes: 1000 });
      await dav.put('/doc', FIRST);
      await ok(dav.put('/doc', ''));
      expect((await dav.put('/doc', seeded(2000))).status).toBe(507);
      expect([await versionsOf(dav, '/doc'), await usedBytes(direct)]).toEqual([[FIRST], 0]);
    });

    test('of a chunked file outlast the emptying of the trash', async () => {
      const { dav } = await stack().newUser();
      const old = seeded(20_000);
      for (const data of [old, seeded(20_000)]) await ok(dav.put('/large', data));
      await emptyTrash(dav);
      const [version] = await pastPaths(dav, '/.tucha/versions/large');
      await expectBytes(dav, version, old);
      await ok(dav.copy(version, '/large'));
      await expectBytes(dav, '/large', old);
    });

    test('say so when their content has been reclaimed', async () => {
      const { dav } = await stack().newUser();
      for (const content of [FIRST, SECOND]) await dav.put('/doc', content);
      const [version] = await pastPaths(dav, '/.tucha/versions/doc');
      const answer = JSON.stringify({ status: 400, body: { home: { error: 'not_exists' } } });
      stack().proxy.intercept = ({ fields }) =>
        fields.get('hash') === hashOf(Buffer.from(FIRST)) ? { answer } : undefined;
      for (const reply of [await dav.get(version), await dav.copy(version, '/doc')])
        expect([reply.status, reply.text]).toEqual([410, expect.stringContaining('reclaimed')]);
      expect((await dav.get('/doc')).text).toBe(SECOND);
    });

    test('come back with their time', async () => {
      const { dav } = await stack().newUser();
      await dav.put('/doc', FIRST, { 'x-oc-mtime': 1_500_000_000 });
      await dav.put('/doc', SECOND);
      await ok(dav.copy((await pastPaths(dav, '/.tucha/versions/doc'))[0], '/doc'));
      expect((await dav.get('/doc')).headers['last-modified']).toBe('Fri, 14 Jul 2017 02:40:00 GMT');
    });

    test.each([
      ['a rename', ['move Док/doc Док/new'], '/Док/new'],
      ['its folder’s move, file by file', ['move Док Архив'], '/Архив/doc'],
      ...Object.entries(SAVES).map(([name, steps]) => [
        name,
        steps.map((step) => step.replaceAll(' ', ' Док/')),
        '/Док/doc',
      ]),
    ] as [string, string[], string][])('id, versions, properties and links follow %s', async (_, steps, path) => {
      const user = await stack().newUser();
      const { dav } = user;
      await seed(dav, { '/Док/doc': FIRST });
      await dav.put('/Док/doc', SECOND);
      await paint(dav, '/Док/doc');
      const [id, link] = [await valuesOf('id', dav, '/Док/doc', 0), await makeLink(stack(), user, '/Док/doc')];
      await play(dav, steps, THIRD);
      await stack().restart();
      expect(await valuesOf('id', dav, path, 0)).toEqual(id);
      expect([(await versionsOf(dav, path))[0], await isPainted(dav, path)]).toEqual([FIRST, true]);
      expect(await link.read()).toBe((await dav.get(path)).text);
    });

    test.each([false, true])(
      'of a deleted file are not its successor’s (Tucha’s history: %s)',
      async (versionHistory) => {
        const { dav } = await stack().newUser({ versionHistory });
        for (const content of [FIRST, SECOND]) await dav.put('/doc', content);
        await dav.delete('/doc');
        await emptyTrash(dav);
        await dav.put('/doc', THIRD);
        expect(await versionsOf(dav, '/doc')).toEqual([]);
      },
    );

    test.runIf(kind !== 'paper').each([
      ['a save', ['put d/doc'], '/d/doc'],
      ['a rename', ['put d/doc', 'move d/doc d/new'], '/d/new'],
      ['its folder’s rename, if the old path is in use', ['put d/doc', 'move d e', 'mkcol d', 'put d/doc'], '/e/doc'],
      ['a rename and its undoing', ['put d/doc', 'move d e', 'move e d'], '/d/doc'],
      ['a move over it', ['put far', 'move far d/doc'], '/d/doc'],
      ['Word’s save', ['put d/draft', 'move d/doc d/old', 'move d/draft d/doc', 'delete d/old'], '/d/doc'],
    ])('that only Tucha has recorded still open after %s', async (_, steps, path) => {
      const { dav, direct } = await stack().newUser({ versionHistory: true });
      for (const content of [FIRST, SECOND]) await direct.put('/d/doc', Buffer.from(content));
      await play(dav, steps, THIRD);
      expect(await versionsOf(dav, path)).toEqual([FIRST, SECOND]);
    });

    test.runIf(kind !== 'paper')('that only Tucha has recorded come back from the trash with their file', async () => {
      const { dav, direct } = await stack().newUser({ versionHistory: true });
      for (const content of [FIRST, SECOND]) await direct.put('/doc', Buffer.from(content));
      await dav.delete('/doc');
      await ok(dav.move((await pastPaths(dav))[0], '/doc'));
      expect(await versionsOf(dav, '/doc')).toEqual([FIRST]);
    });

    test('a file that a guest moves from the trash into a share brings none of its versions', async () => {
      const { owner, guest } = await newTeam(stack());
      // The owner's log must be the longer one, or its numbers would hide the guest's changes.
      for (let file = 0; file < 8; file++) await owner.dav.put(`${HOME}/${file}`, 'x');
      for (const content of [FIRST, SECOND]) await guest.dav.put('/doc', content);
      await guest.dav.delete('/doc');
      await ok(guest.dav.move((await pastPaths(guest.dav))[0], `${MOUNT}/doc`));
      expect(await versionsOf(owner.dav, `${HOME}/doc`)).toEqual([]);
    });

    test('a password gets no version that another client replaced before the file came into its root', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Public': null, '/Private/sub/doc': FIRST });
      const { dav } = await newAppPassword(user, { root: '/Public' });
      await nextSecond();
      await user.direct.put('/Private/sub/doc', Buffer.from(SECOND));
      await ok(user.dav.move('/Private', '/Public/Private'));
      expect(await versionsOf(dav, '/Private/sub/doc')).toEqual([]);
    });

    test.each([false, true])(
      'from before an app password are hidden from it (Tucha’s history: %s)',
      async (versionHistory) => {
        const user = await stack().newUser({ versionHistory });
        await seed(user.dav, { '/nas/doc': FIRST, '/private/doc': text('private') });
        await user.dav.put('/nas/doc', SECOND);
        await nextSecond();
        const nas = await newAppPassword(user, { root: '/nas', right: 'read-only' });
        await user.dav.put('/nas/doc', THIRD);
        await user.dav.put('/private/doc', text('public'));
        await user.dav.move('/private/doc', '/nas/moved');
        expect([await versionsOf(nas.dav, '/doc'), await versionsOf(nas.dav, '/moved')]).toEqual([[SECOND], []]);
      },
    );
  },
  { cacheSeconds: 0, chunkFilesOver: 8192 },
);
