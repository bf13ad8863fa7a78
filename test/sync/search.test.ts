import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { eventually, signal, userWith } from '../faults/support/fixtures.ts';
import { ask, json, seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { MOUNT, newTeam } from '../support/team.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const search = (dav, folder: string, query: object) =>
  json(ask(dav, folder, String(new URLSearchParams({ t: 'search', ...query }))));
const found = async (dav, q: string, folder = '/') =>
  (await search(dav, folder, { q })).entries.map(({ path }) => path);

onEachUpstream(
  'search',
  (stack) => {
    test('finds a part of a name, whatever its case, its Unicode form, and its ё', async () => {
      const [nfc, nfd] = ['/Док/2024/Отчёт за МАЙ.docx', '/Фото/май, ёлка.JPG'.normalize('NFD')];
      const { dav } = await userWith(stack(), nfc, nfd, '/100%_done/x', '/100-a-done');
      expect([await found(dav, 'май'), await found(dav, 'МАЙ'.normalize('NFD'))]).toEqual([
        [nfc, nfd],
        [nfc, nfd],
      ]);
      expect([
        await found(dav, 'отчет'),
        await found(dav, 'ЕЛК'),
        await found(dav, 'за ма'),
        await found(dav, '.jpg'),
      ]).toEqual([[nfc], [nfd], [nfc], [nfd]]);
      expect([
        await found(dav, '%_'),
        await found(dav, 'маи'),
        await found(dav, 'май', '/Док'),
        await found(dav, 'док', '/Док'),
      ]).toEqual([['/100%_done'], [], [nfc], []]);
      expect(await search(dav, '/', { q: 'отчёт' })).toEqual({
        complete: true,
        entries: [await json(ask(dav, nfc, 't=json'))],
      });
    });

    test('comes in pages, also when the last hit’s folder has gone meanwhile', async () => {
      const paths = ['a', 'b', 'c'].flatMap((folder) => [1, 2, 3].map((at) => `/${folder}/hit ${at}`));
      const { dav } = await userWith(stack(), ...paths);
      const pages = [await search(dav, '/', { q: 'hit', limit: 2 })];
      while (pages.at(-1).next) pages.push(await search(dav, '/', { q: 'hit', limit: 2, after: pages.at(-1).next }));
      expect([pages.length, pages.flatMap(({ entries }) => entries.map(({ path }) => path))]).toEqual([5, paths]);
      await dav.delete('/b');
      expect((await search(dav, '/', { q: 'hit', after: '/b/hit 1' })).entries.map(({ path }) => path)).toEqual(
        paths.slice(6),
      );
    });

    test('follows the gateway’s changes at once and another client’s soon, and shows nothing of the gateway’s own', async () => {
      const { owner, guest } = await newTeam(stack());
      const { dav, direct } = guest;
      await seed(dav, {
        '/old/sub/hit': 'x',
        '/gone/hit': 'x',
        '/large hit': randomBytes(9000),
        [`${MOUNT}/made/hit`]: 'x',
      });
      await found(dav, 'hit');
      await dav.move('/old', '/new');
      await dav.delete('/gone');
      const { entries, complete } = await search(dav, '/', { q: 'hit' });
      expect([entries, complete]).toMatchObject([
        [{ path: '/large hit', size: 9000 }, { path: '/Team/made/hit' }, { path: '/new/sub/hit' }],
        true,
      ]);
      expect([await found(dav, 'tucha'), await found(dav, '0000'), await found(owner.dav, 'large')]).toEqual([
        [],
        [],
        [],
      ]);
      await direct.post('file/rename', { home: '/new/sub/hit', name: 'theirs' });
      await eventually(async () => expect(await found(dav, 'theirs')).toEqual(['/new/sub/theirs']));
    });

    test('keeps to an app password’s root, and is not for a link’s visitors', async () => {
      const user = await userWith(stack(), '/nas/sub/hit', '/nas-2/hit', '/hit');
      await found(user.dav, 'hit');
      const { dav } = await newAppPassword(user, { root: '/nas', right: 'read-only' });
      expect([await found(dav, 'hit'), await found(dav, 'nas')]).toEqual([['/sub/hit'], []]);
      expect((await json(ask(dav, '/', 't=recent'))).entries).toMatchObject([{ path: '/sub/hit' }]);
      const { visitor } = await makeLink(stack(), user, '/nas');
      for (const query of ['t=search&q=hit', 't=recent']) expect((await ask(visitor, '/', query)).status).toBe(403);
    });

    test('lists recent files, newest first', async () => {
      const { dav, direct } = await userWith(stack(), '/z/old', '/a/old');
      await sleep(1100);
      await direct.put('/z/new');
      expect((await json(ask(dav, '/', 't=recent&limit=2'))).entries.map(({ name }) => name)).toEqual(['new', 'old']);
    });

    test('names what is wrong with a request', async () => {
      const { dav } = await userWith(stack(), '/file');
      const answers = [
        ['/', 't=search'],
        ['/', 't=search&q=a&limit=1001'],
        ['/', `t=search&q=${'a'.repeat(256)}`],
        ['/file', 't=search&q=a'],
        ['/missing', 't=recent'],
        ['/.tucha/trash', 't=search&q=a'],
      ];
      const replies = await Promise.all(answers.map(([path, query]) => ask(dav, path, query)));
      expect(replies.map(({ status, text }) => `${status} ${text.split(/[: ]/)[0]}`)).toEqual([
        '400 q',
        '400 limit',
        '400 q',
        '409 This',
        '404 There',
        '403 Only',
      ]);
    });
  },
  { cacheSeconds: 0.1, watchPercent: 100, chunkFilesOver: 4096 },
);

test('a search lists the folders that were never listed, also with the watch off, and says when it has not yet', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { watchPercent: 0 });
  const { dav } = await userWith(stack, '/a/hit', '/b/sub/hit');
  for (const folder of ['/', '/a', '/b']) await dav.names(folder);
  const answered = signal();
  stack.proxy.intercept = ({ endpoint, fields }) =>
    endpoint === 'folder' && fields.get('home') === '/b/sub' ? answered.fired : undefined;
  expect([await search(dav, '/', { q: 'hit' }), await search(dav, '/a', { q: 'hit' })]).toMatchObject([
    { complete: false, entries: [{ path: '/a/hit' }] },
    { complete: true },
  ]);
  answered.fire();
  await eventually(async () =>
    expect(await search(dav, '/', { q: 'hit' })).toMatchObject({ complete: true, entries: [{}, {}] }),
  );
});
