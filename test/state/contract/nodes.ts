import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clientIdOf, type Effect, type Listed, type State, StateError } from '../../../src/state/index.ts';
import { at, type Backend, namesIn, noise, open, openNew, set, spyOnReads } from '../support.ts';

const file = (hash = 'AB', mtime = 5): Listed => ({ kind: 'file', hash, size: 2 ** 40, mtime });
const FOLDER: Listed = { kind: 'folder', hash: '', size: 0, mtime: 0 };

/** Returns what takes in a listing that is asked for now. */
async function listingOf({ nodes }: State, path: string, owner = 'ann') {
  const folder = await nodes.folderAt(at(path, owner));
  return (names: [string, Listed | undefined][], busy: string[] = []) =>
    nodes.takeIn({
      place: at(path, owner),
      folder,
      names,
      renamed: [],
      lacksMarker: false,
      busyNames: async () => (name) => busy.includes(name),
    });
}

// The long name has an astral character across the point where keys are cut.
const LONG = `${'x'.repeat(198)}😀`;
const NAME_SETS = [
  ['a', 'A'],
  ['_', '%'],
  ['a', 'a\0'],
  [`${LONG}1`, `${LONG}2`],
];
const within = (path: string, folder: string) => `${path}/`.startsWith(`${folder}/`);

const scenario = fc.constantFrom(...NAME_SETS).chain((names) => {
  const path = fc
    .tuple(fc.constantFrom('', '', '//share'), fc.array(fc.constantFrom(...names), { minLength: 1, maxLength: 3 }))
    .map(([root, rest]) => [root, ...rest].join('/'));
  const step = fc.record({
    do: fc.constantFrom('put', 'put', 'put', 'remove', 'move', 'move', 'copy'),
    a: path,
    b: path,
  });
  return fc.array(step, { minLength: 25, maxLength: 30 });
});

export function nodesContract(backend: Backend) {
  it('keeps every attribute over a restart', async () => {
    const location = await backend.newLocation();
    const attributes = {
      modified: -11_644_473_600,
      created: 253_402_300_799,

      properties: [{ namespace: '', name: 'цвет', xml: `<цвет>\0'"\\😀${noise(20_000)}</цвет>` }],
    };
    const first = await open(location);
    await first.apply([set('/a', attributes)]);
    const node = await first.nodes.at(at('/a'));
    await first.close();
    const { nodes } = await open(location);
    expect([node, await nodes.at(at('/a', 'bob'))]).toMatchObject([attributes, undefined]);
    expect(await nodes.at(at('/a'))).toEqual(node);
  });

  it('tells awkward names apart, under the longest owner', async () => {
    const location = await backend.newLocation();
    const [first, long, owner] = [await open(location), noise(1360), `${'a'.repeat(64)}@${noise(63)}`];
    const names = ['a', 'A', 'a ', '%', '_', '\0', '\u00010000', '\\', "'", '😀', '\ud83d', '\ufffd', 'é', 'e\u0301'];
    names.push(`${long}1`, `${long}2`, '\0'.repeat(4000));
    await first.apply(names.map((name, modified) => set(`/${long}/${name}`, { modified }, owner)));
    await first.close();
    const { nodes } = await open(location);
    for (const [modified, name] of names.entries())
      expect(await nodes.at(at(`/${long}/${name}`, owner))).toMatchObject({ name, modified });
  });

  it('moves, copies and removes as a model does', async () => {
    const { apply, nodes } = await openNew(backend);
    let run = 0;
    const property = fc.asyncProperty(scenario, async (steps) => {
      const owner = `ann${run++}`;
      const files = new Map<string, number>();
      const seen = new Set<string>();
      const take = (top: string) => [...files].filter(([path]) => within(path, top));
      // What is put below a file takes that file's place.
      const clear = (top: string) => {
        for (const path of [...files.keys()]) if (within(path, top) || within(top, path)) files.delete(path);
      };
      for (const [modified, { do: action, a, b }] of steps.entries()) {
        const taken = take(a);
        if (action === 'put') {
          await apply([set(a, { modified }, owner)]);
          clear(a);
          files.set(a, modified);
        } else if (action === 'remove') {
          await apply([{ do: 'remove', place: at(a, owner) }]);
          for (const [path] of taken) files.delete(path);
        } else if (taken.length > 0 && !within(a, b) && !within(b, a)) {
          // Only a folder that was listed is copied with what it holds.
          if (action === 'copy' && !files.has(a)) continue;
          await apply([{ do: action, from: at(a, owner), to: at(b, owner) } as Effect]);
          clear(b);
          for (const [path, value] of taken) {
            if (action === 'move') files.delete(path);
            files.set(b + path.slice(a.length), value);
          }
        }
        for (const path of files.keys()) seen.add(path);
        for (const path of seen) {
          const node = await nodes.at(at(path, owner));
          expect(node?.kind === 'file' ? node.modified : undefined).toBe(files.get(path));
        }
      }
    });
    await fc.assert(property, { seed: 4918, numRuns: 40, endOnFailure: true });
  });

  it('keeps the bytes of a local file for as long as it is local', async () => {
    const { apply, nodes } = await openNew(backend);
    const bytes = Buffer.from([0, 1, 255]);
    const local = { content: { hash: 'AB', size: 3 }, local: bytes.toString('base64') };
    await apply([{ do: 'put', place: at('/d'), node: { children: [['a', local]] }, as: 'upload' }]);
    await apply([
      { do: 'copy', from: at('/d'), to: at('/e') },
      { do: 'move', from: at('/e/a'), to: at('/b') },
      set('/d/a', {}),
    ]);
    const bytesAt = async (path) => nodes.localContent((await nodes.at(at(path))).id);
    expect([await bytesAt('/b'), await bytesAt('/d/a')]).toEqual([bytes, undefined]);
  });

  it('reads nothing again for a warm folder, even after writes', async () => {
    const state = await openNew(backend);
    await state.apply([set('/d/a', {}), set('/d/b', {})]);
    await namesIn(state, '/d');
    const reads = spyOnReads(backend);
    await state.apply([
      set('/d/c', {}),
      { do: 'move', from: at('/d/a'), to: at('/d/z') },
      { do: 'remove', place: at('/d/b') },
    ]);
    expect(await namesIn(state, '/d')).toEqual(['c', 'z']);
    expect(reads).not.toHaveBeenCalled();
  });

  it('keeps a write that lands while the folder is being read', async () => {
    const state = await openNew(backend);
    const { id } = await state.nodes.folderAt(at('/d'));
    const { run } = backend.reader;
    spyOnReads(backend).mockImplementationOnce(async function (this: unknown, ...args) {
      const rows = await run.apply(this, args);
      await state.apply([set('/d/late', {})]);
      return rows;
    });
    await state.nodes.children(id);
    expect(await namesIn(state, '/d')).toEqual(['late']);
  });

  it('applies all of the effects or none, and shows no half of them to a reader', async () => {
    const state = await openNew(backend);
    const refused = { do: 'date', place: at('/a'), date: 1, version: null as never } as const;
    const failing = state.apply([set('/a', {}), set('/d/a', {}), refused]).catch((error) => error);
    const seen = [];
    for (let turn = 0; turn < 20; turn++) seen.push(...(await namesIn(state, '/')));
    expect(await failing).toBeInstanceOf(StateError);
    expect([seen, await namesIn(state, '/'), await state.history.head('ann')]).toEqual([[], [], 0]);
  });

  it('learns a large folder without a change, and logs what a later listing finds', async () => {
    const state = await openNew(backend);
    const names = Array.from({ length: 4001 }, (_, index) => `${'n'.repeat(210)}${index}`).sort();
    await (await listingOf(state, '/d'))(names.map((name) => [name, file()]));
    expect([await namesIn(state, '/d'), (await state.nodes.at(at('/d'))).latest]).toEqual([names, 0]);
    const head = await state.history.head('ann');
    await (await listingOf(state, '/d'))([
      [names[0], file('CD')],
      [names[1], undefined],
      [names[2], file('AB', 9)],
      ['new', FOLDER],
    ]);
    const changes = await Promise.all([1, 2, 3, 4].map((later) => state.history.change('ann', head + later)));
    expect(changes).toMatchObject([
      { what: 'write', version: { hash: 'AB' }, by: undefined },
      { what: 'remove' },
      { what: 'create' },
      undefined,
    ]);
  });

  it('lets no listing undo what was written while it was on its way', async () => {
    const state = await openNew(backend);
    await state.apply(['saved', 'deleted', 'busy'].map((name) => set(`/d/${name}`, {})));
    const takeIn = await listingOf(state, '/d');
    await state.apply([set('/d/saved', {}, 'ann', 'CD'), set('/d/new', {}), { do: 'remove', place: at('/d/deleted') }]);
    await takeIn(
      [
        ['saved', file()],
        ['new', undefined],
        ['deleted', file()],
        ['busy', undefined],
      ],
      ['busy'],
    );
    expect([await namesIn(state, '/d'), (await state.nodes.at(at('/d/saved'))).hash]).toEqual([
      ['busy', 'new', 'saved'],
      'CD',
    ]);
    await state.apply([{ do: 'move', from: at('/d'), to: at('/e') }]);
    expect(await takeIn([['busy', undefined]])).toBe(false);
  });

  it('finds names and new files among many folders, in one account', async () => {
    const state = await openNew(backend);
    const { nodes } = state;
    const names = Array.from({ length: 600 }, (_, index) => String(index).padStart(3, '0'));
    for (const [index, name] of names.entries())
      await (await listingOf(state, `/${name}`))([
        ['ЁЛКА_%.txt', file('AB', index + 2)],
        ['other', file('AB', 1)],
      ]);
    await (await listingOf(state, '/d', 'bob'))([['ёлка', file('AB', 9999)]]);
    const folders = (await nodes.folders('ann'))
      .filter(({ parent }) => parent)
      .sort((one, other) => one.name.localeCompare(other.name));
    const named = async (text: string, after = '') => {
      const found = [];
      for await (const { folder } of nodes.named(folders, text, after)) found.push(folder.name);
      return found;
    };
    expect([
      await named('елка_%'),
      await named('Е\u0308Л', 'ЁЛКА_%.txt'),
      await named('o_z'),
      await named('OTH'),
    ]).toEqual([names, names.slice(1), [], names]);
    expect((await nodes.newest(folders, 100)).map(({ folder }) => folder.name)).toEqual(names.slice(-100).reverse());
  });

  it('finds the latest nodes that a test accepts, past a page of equal times, and a node by its file id', async () => {
    const state = await openNew(backend);
    const names = Array.from({ length: 4500 }, (_, index) => `${index}.${index % 1500 === 0 ? 'jpg' : 'txt'}`);
    await (await listingOf(state, '/a'))(names.map((name) => [name, file('AB', name === '0.jpg' ? 4 : 5)]));
    const folders = [await state.nodes.folderAt(at('/a'))];
    const hits = await state.nodes.latest(folders, ({ node }) => node.name.endsWith('.jpg'), 3);
    expect([hits.length, hits[2].node.name]).toEqual([3, '0.jpg']);
    const { id } = hits[0].node;
    expect(await state.nodes.withFileId(Number.parseInt(clientIdOf(id), 10))).toEqual([id]);
  });
}
