import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { answers, expectBytes, multistatus } from './support/answers.ts';
import { seed } from './support/seed.ts';

const nfd = (text: string) => text.normalize('NFD');

onEachUpstream('Names', (stack) => {
  test.each([
    ['NFC', 'NFD'],
    ['NFD', 'NFC'],
  ])('a file stored in %s is read, saved, locked and deleted in %s', async (stored, typed) => {
    const { dav, direct } = await stack().newUser();
    const [path, other] = ['/Мой/ёж.txt'.normalize(stored), '/Мой/ёж.txt'.normalize(typed)];
    const [first, second] = [await seed(direct, path), randomBytes(50)];

    expectBytes((await dav.get(other)).body, first);
    await answers(405, dav.mkcol('/Мой'.normalize(typed)));
    await answers(204, dav.put(other, second));
    expect(await direct.tree()).toEqual({ ['/Мой'.normalize(stored)]: null, [path]: second });

    const { token } = await dav.lock(other);
    await answers(423, dav.put(path, 'a second writer'));
    await answers(204, dav.delete(other, { if: `(<${token}>)` }));
    await answers(404, dav.get(path));
  });

  test('both spellings stay reachable where Tucha holds them side by side', async () => {
    const { dav, direct } = await stack().newUser();
    const [composed, decomposed] = [await direct.put('/й'), await direct.put(nfd('/й'))];

    expect(await dav.names('/')).toEqual([nfd('й'), 'й']);
    expectBytes((await dav.get('/й')).body, composed);
    expectBytes((await dav.get(nfd('/й'))).body, decomposed);
    await answers(204, dav.delete(nfd('/й')));
    expect(await direct.tree()).toEqual({ '/й': composed });
  });

  test('a MOVE between two spellings of one name loses nothing', async () => {
    const { dav, direct } = await stack().newUser();
    const data = await direct.put('/й');
    await dav.move('/й', nfd('/й'), { overwrite: 'T' });
    expect(Object.values(await direct.tree())).toEqual([data]);
  });

  test.each([
    ['photos', 'Photos'],
    ['фото', 'Фото'],
  ])('renames %s to %s, as a file and as a folder', async (from, to) => {
    const { dav, direct } = await stack().newUser();
    const data = await seed(direct, `/${from}/inner/${from}`);

    await answers(201, dav.move(`/${from}/inner/${from}`, `/${from}/inner/${to}`, { overwrite: 'F' }));
    await answers(201, dav.move(`/${from}`, `/${to}`, { overwrite: 'F' }));

    expect(await direct.tree()).toEqual({ [`/${to}`]: null, [`/${to}/inner`]: null, [`/${to}/inner/${to}`]: data });
  });

  test('a name that XML cannot carry breaks no listing, and its href leads to it', async () => {
    const { dav, direct } = await stack().newUser();
    const names = ['bell\u0007', 'not a character \uFFFF', ']]> & <x>', 'line\nbreak'];
    for (const name of names) await direct.put(`/${name}`, Buffer.from(name.padEnd(30)));

    const [, ...members] = await multistatus(dav.propfind('/'));

    const contents = await Promise.all(members.map(async ({ href }) => (await dav.raw('GET', href)).text.trim()));
    expect(contents.sort()).toEqual(names.sort());
  });
});
