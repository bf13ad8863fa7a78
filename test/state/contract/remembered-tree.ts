import { expect, it } from 'vitest';
import type { Item } from '../../../src/tucha/types.ts';
import { type Backend, noise, open, openNew } from '../support.ts';

const file = (home: string, rest = {}): Item => ({
  type: 'file',
  name: home.slice(home.lastIndexOf('/') + 1),
  home,
  hash: 'AB',
  size: 2 ** 40,
  mtime: 5,
  ...rest,
});
const byHome = (items: readonly Item[] = []) =>
  Object.fromEntries(items.map((item) => [`${item.type} ${item.home}`, item]));

export function rememberedTreeContract(backend: Backend) {
  it('gives back every kind of item, after a restart', async () => {
    const location = await backend.newLocation();
    const home = `/${noise(900)}`;
    const items: Item[] = [
      ...Array.from({ length: 2100 }, (_, at) => file(`${home}/${at}`)),
      file(`${home}/a\0'%_\\`, { weblink: 'x/y' }),
      file(`${home}/${noise(3000, 2)}`),
      file('/elsewhere', { name: 'misplaced' }),
      { type: 'folder', name: 'Team', home: `${home}/Team`, mount: true },
    ];
    const first = await open(location);
    first.tree.edit('ann', home, { replaces: true, put: items, facts: { unseen: 3 } });
    await first.close();
    const { tree } = await open(location);
    const stored = await tree.load('ann', home);
    expect([byHome(stored?.items), stored?.unseen]).toEqual([byHome(items), 3]);
    expect(await tree.load('bob', home)).toBeUndefined();
  });

  it('finds names and new files among many folders, in one account, and follows a move', async () => {
    const { tree } = await openNew(backend);
    const homes = Array.from({ length: 600 }, (_, at) => `/d/${String(at).padStart(3, '0')}`);
    for (const [at, home] of homes.entries())
      tree.edit('ann', home, {
        replaces: true,
        put: [file(`${home}/ЁЛКА_%.txt`, { mtime: at }), file(`${home}/other`, { mtime: 0 })],
        facts: {},
      });
    tree.edit('bob', '/d', { replaces: true, put: [file('/d/ёлка', { mtime: 9999 })], facts: {} });
    tree.move('ann', '/d', '/e');
    const folders = await tree.outline('ann');
    const named = async (text: string, after = '') => {
      const found = [];
      for await (const { item } of tree.named(folders, text, after)) found.push(item.home);
      return found;
    };
    const all = homes.map((home) => `${home.replace('/d', '/e')}/ЁЛКА_%.txt`);
    expect([
      await named('елка_%'),
      await named('Е\u0308Л', 'ЁЛКА_%.txt'),
      await named('o_h'),
      (await named('OTH')).length,
    ]).toEqual([all, all.slice(1), [], 600]);
    expect((await tree.newest(folders, 100, '')).map(({ item }) => item.home)).toEqual(all.slice(-100).reverse());
  });

  it('applies edits in order, but only to a folder that it knows', async () => {
    const { tree } = await openNew(backend);
    tree.edit('ann', '/d', { put: [file('/d/early')] });
    expect(await tree.load('ann', '/d')).toBeUndefined();
    tree.edit('ann', '/d', { replaces: true, put: [file('/d/a'), file('/d/b')], facts: {} });
    tree.edit('ann', '/d', { put: [file('/d/b', { size: 1 })], remove: [{ home: '/d/a' }] });
    expect((await tree.load('ann', '/d'))?.items).toEqual([file('/d/b', { size: 1 })]);
    tree.edit('ann', '/d', { replaces: true, facts: {} });
    expect((await tree.load('ann', '/d'))?.items).toEqual([]);
  });

  it('makes a walk wait for the database once it is far ahead of it', async () => {
    const { tree } = await openNew(backend);
    tree.edit('ann', '/last', { replaces: true, facts: {} });
    const folders = await tree.outline('ann');
    const put = Array.from({ length: 1000 }, (_, at) => file(`/d/${at}`));
    for (let edits = 0; edits < 130; edits++) tree.edit('ann', '/d', { put });
    tree.edit('ann', '/last', { put: [file('/last/a')] });
    await tree.load('ann', '/next');
    expect((await tree.newest(folders, 1, '')).map(({ item }) => item.home)).toEqual(['/last/a']);
  });

  it('forgets a folder with all below it, and no look-alike', async () => {
    const { tree } = await openNew(backend);
    const homes = ['/', '/a_b', '/a_b/c', '/a-b', '/a_bc', '/A_B/c'];
    for (const home of homes) tree.edit('ann', home, { replaces: true, facts: {} });
    tree.forget('ann', '/a_b');
    const known = await Promise.all(homes.map((home) => tree.load('ann', home)));
    expect(homes.filter((_, at) => !known[at])).toEqual(['/a_b', '/a_b/c']);
  });

  it("believes a listing's time after a clean stop, but not in an older copy of the database", async () => {
    const location = await backend.newLocation();
    const first = await open(location);
    const listed = Date.now() + 1;
    first.tree.edit('ann', '/', { replaces: true, facts: { listed } });
    await first.close();
    const second = await open(location);
    expect((await second.tree.load('ann', '/'))?.listed).toBe(listed);
    await second.close();
    await backend.runSql(location, "update installation set opening = 'of an older copy'");
    expect((await (await open(location)).tree.load('ann', '/'))?.listed).toBe(0);
  });
}
