import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ask, json, seed, withAppPassword } from '../http-api/support.ts';
import { useMovableClock } from '../support/clock.ts';
import { onEachUpstream } from '../support/suite.ts';
import { delegate, HOME, MOUNT, newTeam } from '../support/team.ts';
import { linksOf, makeLink } from './support.ts';

const passTime = useMovableClock();
const FILE = '/Док/План.docx';
const succeeds = async (reply) => expect((await reply).status, (await reply).text).toBeLessThan(300);

/** How programs save FILE. `put` gets the new content, and `move` takes names in the file's folder. */
const SAVES = {
  'in place': ['put План.docx'],
  Word: ['put ~WRD0001.tmp', 'move План.docx ~WRL0002.tmp', 'move ~WRD0001.tmp План.docx', 'delete ~WRL0002.tmp'],
  Excel: ['put 34429E5E', 'delete План.docx', 'move 34429E5E План.docx'],
  'a Mac app': [
    'mkcol П.sb-1a',
    'put П.sb-1a/План.docx',
    'move План.docx П.sb-1a/old',
    'move П.sb-1a/План.docx План.docx',
    'delete П.sb-1a',
  ],
  'a Mac app that renames its draft': [
    'mkcol П.sb-1a',
    'put П.sb-1a/.dat.nosync0156.ztvXap',
    'move П.sb-1a/.dat.nosync0156.ztvXap П.sb-1a/План.docx',
    'move План.docx П.sb-1a/old',
    'move П.sb-1a/План.docx План.docx',
    'delete П.sb-1a',
  ],
  rsync: ['put .План.docx.Xy12Ab', 'move .План.docx.Xy12Ab План.docx'],
  FreeFileSync: ['put План.docx.ffs_tmp', 'move План.docx.ffs_tmp План.docx'],
  'Word behind a write-back cache': ['move План.docx ~WRL2.tmp', 'delete ~WRL2.tmp', 'put План.docx'],
};

/** Ways in which another file comes to have the name. */
const TAKEOVERS = {
  'deleted, then written': ['delete План.docx', 'put План.docx'],
  'deleted, then uploaded by way of a draft': ['delete План.docx', 'put new.tmp', 'move new.tmp План.docx'],
};

async function play(dav, folder: string, steps: string[], content: string | Buffer) {
  for (const [verb, ...names] of steps.map((step) => step.split(' '))) {
    const [path, to] = names.map((name) => `${folder}/${name}`);
    await succeeds(dav[verb](path, verb === 'put' ? content : to));
  }
}

/** As another Tucha client would. */
async function replaceFolder(direct, folder: string, member: string) {
  for (const home of [...(await direct.allItems(folder)).map((item) => item.home), folder])
    await direct.post('file/remove', { home });
  await direct.post('folder/add', { home: folder });
  await direct.put(`${folder}/${member}`);
}

onEachUpstream(
  'a link',
  (stack) => {
    async function start(path = FILE) {
      const owner = await stack().newUser({ versionHistory: true });
      await seed(owner.dav, { [FILE]: 'the first draft, which is long enough' });
      return { owner, ...owner, ...(await makeLink(stack(), owner, path)) };
    }

    test.each(Object.entries(SAVES))('follows a save (%s), twice', async (_, steps) => {
      const { owner, dav, read, visitor } = await start();
      await play(dav, '/Док', steps, 'second');
      expect(await read()).toBe('second');
      const chunked = randomBytes(9000);
      await play(dav, '/Док', steps, chunked);
      expect((await visitor.get('/')).body).toEqual(chunked);
      expect(await linksOf(owner)).toMatchObject([{ path: FILE }]);
    });

    test('follows renames and moves, those done file by file too, under its old address', async () => {
      const { owner, dav, read, url } = await start();
      const folder = await makeLink(stack(), owner, '/Док');
      await succeeds(dav.move(FILE, '/Док/Итог.docx'));
      await succeeds(dav.put(FILE, 'unrelated'));
      await succeeds(dav.mkcol('/Архив'));
      await succeeds(dav.move('/Док', '/Архив/Старое'));
      await seed(dav, { '/Док/Итог.docx': 'unrelated' });
      expect(await (await fetch(url)).text()).toMatch(/^the first/);
      expect([await read(), await folder.read('/Итог.docx')]).toEqual(
        [0, 0].map(() => expect.stringMatching(/^the first/)),
      );
      expect((await linksOf(owner)).map(({ path }) => path)).toEqual(['/Архив/Старое/Итог.docx', '/Архив/Старое']);
    });

    test('follows a restored version, and not a copy', async () => {
      const { dav, read } = await start();
      await dav.put(FILE, 'the second draft, which is longer still');
      await dav.copy(FILE, '/copy');
      await dav.put('/copy', 'only in the copy');
      const [version] = (await json(ask(dav, `/.tucha/versions${FILE}`, 't=json'))).entries;
      await succeeds(dav.copy(version.path, FILE));
      expect(await read()).toMatch(/^the first/);
    });

    test.each(Object.entries(TAKEOVERS))('ends when its file is %s', async (_, steps) => {
      const { owner, dav, read } = await start();
      await play(dav, '/Док', steps, 'unrelated');
      expect([await read(), await linksOf(owner)]).toEqual([404, []]);
    });

    test.each([
      ['a copy', ({ dav }) => play(dav, '/Док', ['put other', 'copy other План.docx'], 'unrelated')],
      ['another client’s file', ({ dav, direct }) => direct.put('/Док/x.tmp').then(() => dav.move('/Док/x.tmp', FILE))],
      [
        'another sign-in’s upload',
        async (owner) => {
          await (await withAppPassword(owner, {})).dav.put('/Док/x.tmp', 'unrelated');
          await owner.dav.move('/Док/x.tmp', FILE);
        },
      ],
      [
        'an upload of over a minute ago',
        async ({ dav }) => {
          await dav.put('/Док/x.tmp', 'unrelated');
          vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000, shouldAdvanceTime: true });
          onTestFinished(() => void vi.useRealTimers());
          await dav.move('/Док/x.tmp', FILE);
        },
      ],
    ])('ends, and its owner is told, when %s replaces its file', async (_, replace) => {
      const { owner, read } = await start();
      await replace(owner);
      expect([await read(), await linksOf(owner)]).toMatchObject([404, [{ ended: 'replaced' }]]);
    });

    test('stays with a file that is renamed, whoever then takes its name', async () => {
      const { owner, dav, read } = await start();
      await play(dav, '/Док', ['move План.docx План.docx.signed', 'put План.docx'], 'unrelated');
      expect(await read()).toMatch(/^the first/);
      const drop = await makeLink(stack(), owner, '/Док', { drop: { limit: 100 } });
      await succeeds(dav.move('/Док/План.docx.signed', '/Док/План.docx.signed.bak'));
      await succeeds(drop.visitor.put('/План.docx.signed', 'a stranger’s'));
      expect(await read()).toMatch(/^the first/);
    });

    test.each([
      ['swapped with it', ['move План.docx a.tmp', 'move other b.tmp', 'move b.tmp План.docx', 'move a.tmp other']],

      ['copied over it', ['copy other a.tmp', 'move a.tmp План.docx']],
    ])('does not pass to a file that is %s by way of a draft’s name', async (_, steps) => {
      const { dav, read } = await start();
      await play(dav, '/Док', ['put other', ...steps], 'unrelated');
      expect(await read()).not.toBe('unrelated');
    });

    test('does not come back with the end of a save once its owner has seen it gone', async () => {
      const { owner, dav, read } = await start();
      await play(dav, '/Док', ['move План.docx План.bak', 'delete План.bak'], '');
      expect(await linksOf(owner)).toEqual([]);
      await succeeds(dav.put(FILE, 'unrelated'));
      expect([await read(), await linksOf(owner)]).toEqual([404, []]);
    });

    test.each([
      ['its name', ['put Док/other', 'move Док/other Док/План.docx', 'delete Док/План.docx']],
      ['its folder’s name', ['move Док Архив', 'mkcol Док']],
    ])('waits for no save once something else has had %s', async (_, steps) => {
      const { dav, read } = await start();
      const aside = ['move Док/План.docx Док/План.bak', 'delete Док/План.bak'];
      await play(dav, '', [...aside, ...steps, 'put Док/План.docx'], 'unrelated');
      expect(await read()).toBe(404);
    });

    test.each(['move', 'copy'])('ends, and its owner is told, at a %s over its folder', async (verb) => {
      const { owner, dav, read } = await start();
      const folder = await makeLink(stack(), owner, '/Док');
      await seed(dav, { '/other/План.docx': 'unrelated' });
      await succeeds(dav[verb]('/other', '/Док'));
      expect([await read(), await folder.read('/План.docx')]).toEqual([404, 404]);
      expect(await linksOf(owner)).toMatchObject([{ ended: 'replaced' }, { ended: 'replaced' }]);
    });

    test.each(['NFC', 'NFD'])(
      'follows a save by a client that spells a name stored as %s the other way',
      async (form) => {
        const owner = await stack().newUser();
        await seed(owner.dav, { ['/d/Отчёт'.normalize(form)]: 'first' });
        const { read } = await makeLink(stack(), owner, '/d/Отчёт');
        const steps = SAVES.Word.map((step) =>
          step.replace('План.docx', 'Отчёт'.normalize(form === 'NFC' ? 'NFD' : 'NFC')),
        );
        await play(owner.dav, '/d', steps, 'second');
        expect(await read()).toBe('second');
      },
    );

    test('to a folder ends with it, and not with its members', async () => {
      const { dav, direct, read } = await start('/Док');
      await play(dav, '/Док', SAVES.Word, 'saved');
      await dav.mkcol('/kept');
      const kept = await makeLink(stack(), { dav }, '/kept');
      await play(dav, '/kept', ['put a', 'mkcol b'], 'a');
      for (const home of [FILE, ...(await direct.markers('/Док')), '/Док', '/kept/a'])
        await direct.post('file/remove', { home });
      await direct.post('folder/add', { home: '/Док' });
      await direct.put('/Док/private');
      await succeeds(dav.put('/Док/added to the new one', 'x'));
      expect([await read('/private'), await kept.visitor.names('/')]).toEqual([404, ['b']]);
    });

    test('ends with a folder above it, and stays ended when the same file is back', async () => {
      const { owner, dav, read } = await start();
      const folder = await makeLink(stack(), owner, '/Док');
      await succeeds(dav.delete('/Док'));
      await seed(dav, { [FILE]: 'the first draft, which is long enough' });
      expect([await read(), await folder.read('/План.docx')]).toEqual([404, 404]);
    });

    test.each([
      ['at once', async () => {}],
      ['after a save through the gateway', (dav) => dav.put(FILE, 'saved')],
    ])('does not pass to a file that another client put in its place: %s', async (_, next) => {
      const { owner, dav, direct, read } = await start();
      expect(await read()).toMatch(/^the first/);
      await direct.post('file/remove', { home: FILE });
      await direct.put(FILE, Buffer.from('unrelated, and not meant for visitors'));
      await next(dav);
      expect([await read(), await linksOf(owner)]).toMatchObject([404, [{ ended: 'replaced' }]]);
    });

    test.each(['private', '.env'])(
      'does not pass to a folder that another client put in its place, with %s',
      async (name) => {
        const { owner, direct, read } = await start('/Док');
        await replaceFolder(direct, '/Док', name);
        expect([await read(`/${name}`), await linksOf(owner)]).toMatchObject([404, [{ ended: 'replaced' }]]);
      },
    );

    test('to a large folder outlives deletions of all its members, several at a time', async () => {
      const owner = await stack().newUser();
      const paths = Array.from({ length: 24 }, (_, at) => `/d/${10 + at}`);
      await seed(owner.dav, Object.fromEntries(paths.map((path) => [path, path])));
      const { read } = await makeLink(stack(), owner, '/d');
      await Promise.all(paths.map((path) => succeeds(owner.dav.delete(path))));
      await succeeds(owner.dav.put('/d/next', 'next'));
      expect(await read('/next')).toBe('next');
    });

    test('to a folder outlives all that the folder held, if that went through the gateway', async () => {
      const { dav, read } = await start('/Док');
      await play(dav, '/Док', ['put next', 'delete План.docx'], 'next');
      expect(await read('/next')).toBe('next');
      await play(dav, '/Док', ['move next last'], '');
      expect(await read('/last')).toBe('next');
    });

    test.each([
      ['saved by renaming', SAVES.Word],
      ['deleted', ['delete План.docx']],
    ])('to a folder outlives another client’s removal of one member, when the other is then %s', async (_, steps) => {
      const owner = await stack().newUser();
      await seed(owner.dav, { [FILE]: 'first', '/Док/other': 'x', '/Док/.hidden': 'kept' });
      const { read } = await makeLink(stack(), owner, '/Док');
      await owner.direct.post('file/remove', { home: '/Док/other' });
      await play(owner.dav, '/Док', steps, 'second');
      expect(await read('/.hidden')).toBe('kept');
    });

    test('is not ended by visitors who come in the middle of moves', async () => {
      const { dav, read } = await start();
      let isMoving = true;
      const visiting = (async () => {
        while (isMoving) await read();
      })();
      for (let round = 0; round < 6; round++)
        await succeeds(round % 2 ? dav.move('/Папка', '/Док') : dav.move('/Док', '/Папка'));
      isMoving = false;
      await visiting;
      expect(await read()).toMatch(/^the first/);
    });

    test('follows a guest’s saves', async () => {
      const { owner, guest } = await newTeam(stack());
      await owner.dav.put(`${HOME}/План.docx`, 'first');
      const { read } = await makeLink(stack(), owner, `${HOME}/План.docx`);
      for (const [program, steps] of Object.entries(SAVES)) {
        await play(guest.dav, MOUNT, steps, program);
        expect(await read()).toBe(program);
      }
      await delegate(owner, HOME, false);
      await guest.dav.put(`${MOUNT}/План.docx`, 'in a plain share');
      expect(await read()).toBe('in a plain share');
    });
  },
  { chunkFilesOver: 4096, cacheSeconds: 0 },
);

onEachUpstream(
  'a link to a folder whose listing is cached',
  (stack) => {
    test('does not pass to another folder for a file that is added to that', async () => {
      const owner = await stack().newUser();
      await seed(owner.dav, { [FILE]: 'first' });
      const { read } = await makeLink(stack(), owner, '/Док');
      await replaceFolder(owner.direct, '/Док', 'private');
      await succeeds(owner.dav.put('/Док/added', 'x'));
      passTime(61_000);
      expect(await read('/private')).toBe(404);
    });
  },
  { cacheSeconds: 60 },
);
