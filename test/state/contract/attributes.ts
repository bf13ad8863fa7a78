import { expect, it } from 'vitest';
import { StateError } from '../../../src/state/index.ts';
import { at, type Backend, noise, open, openNew, set, spyOnReads } from '../support.ts';

export function attributesContract(backend: Backend) {
  it('keeps every attribute over a restart, and replaces them whole', async () => {
    const location = await backend.newLocation();
    const attributes = {
      version: 'ABC-3',
      modified: -11_644_473_600,
      created: 253_402_300_799,
      sha1: 'a'.repeat(40),
      md5: 'b'.repeat(32),
      properties: [{ namespace: '', name: 'цвет', xml: `<цвет>\0'"\\😀${noise(20_000)}</цвет>` }],
    };
    const first = await open(location);
    await first.apply([set('/a', attributes)]);
    await first.close();

    const state = await open(location);
    expect(await state.attributes.get(at('/a'))).toStrictEqual(attributes);
    expect(await state.attributes.get(at('/a', 'bob'))).toBeUndefined();
    await state.apply([set('/a', { modified: 0 })]);
    expect(await state.attributes.get(at('/a'))).toStrictEqual({ modified: 0 });
  });

  it('tells awkward names apart', async () => {
    const state = await openNew(backend);
    const long = noise(1360);
    const names = ['a', 'A', 'a ', '%', '_', '\0', '\u00010000', '\\', "'", '😀', '\ud83d', '\ufffd', 'é', 'e\u0301'];
    names.push(`${long}1`, `${long}2`, '\0'.repeat(4000));
    await state.apply(names.map((name, index) => set(`/${name}`, { modified: index })));
    for (const [index, name] of names.entries()) {
      expect(await state.attributes.get(at(`/${name}`))).toEqual({ modified: index });
    }
    const { byName } = await state.attributes.inFolder(at('/'));
    expect(byName).toEqual(new Map(names.map((name, index) => [name, { modified: index }])));
  });

  it('stores the longest keys', async () => {
    const state = await openNew(backend);
    const owner = `${'a'.repeat(64)}@${noise(63)}`;
    const path = `/${noise(680, 2)}/${noise(680, 3)}`;
    await state.apply([
      set(path, { modified: 1 }, owner),
      { do: 'date', place: at(path, owner), date: 1, version: 'v' },
    ]);
    expect(await state.attributes.get(at(path, owner))).toEqual({ modified: 1 });
    expect(await state.dates.versionAt(at(path, owner), 1)).toBe('v');
  });

  it('touches a folder without losing the rest, and keeps the revision if nothing changes', async () => {
    const state = await openNew(backend);
    await state.apply([set('/a', { created: 1 })]);
    await state.apply(['/a', '/b', '/'].map((path) => ({ do: 'touch', place: at(path), time: 5 })));
    const { revision, byName } = await state.attributes.inFolder(at('/'));
    expect(Object.fromEntries(byName)).toEqual({ a: { created: 1, modified: 5 }, b: { modified: 5 } });
    await state.apply([{ do: 'touch', place: at('/a'), time: 5 }]);
    expect((await state.attributes.inFolder(at('/'))).revision).toBe(revision);
    await state.apply([{ do: 'touch', place: at('/a'), time: 6 }]);
    expect((await state.attributes.inFolder(at('/'))).revision).not.toBe(revision);
    expect(await state.attributes.get(at('/a'))).toEqual({ created: 1, modified: 6 });
  });

  it('keeps the bytes of a local file for as long as it is local', async () => {
    const { apply, attributes } = await openNew(backend);
    const bytes = Buffer.from([0, 1, 255]);
    await apply([{ do: 'set', place: at('/d/a'), attributes: { local: true }, content: bytes.toString('base64') }]);
    await apply([set('/d/a', { local: true, modified: 1 })]);
    await apply([
      { do: 'copy', from: at('/d'), to: at('/e') },
      { do: 'move', from: at('/e/a'), to: at('/b') },
    ]);
    expect(await attributes.localContent(at('/d/a'))).toEqual(bytes);
    expect(await attributes.localContent(at('/b'))).toEqual(bytes);
    await apply([set('/d/a', {}), { do: 'set', place: at('/b'), attributes: { local: true }, content: '' }]);
    expect(await attributes.localContent(at('/d/a'))).toBeUndefined();
    expect(await attributes.localContent(at('/b'))).toEqual(Buffer.alloc(0));
  });

  it('reads nothing again for a warm folder or place, even after writes', async () => {
    const { apply, attributes } = await openNew(backend);
    await apply([set('/d/a', { modified: 1 }), set('/d/b', { modified: 2 })]);
    const reads = spyOnReads(backend);
    await Promise.all([1, 2, 3].flatMap(() => [attributes.inFolder(at('/d')), attributes.get(at('/'))]));
    expect(reads).toHaveBeenCalledTimes(2);

    await apply([
      set('/d/c', { modified: 3 }),
      { do: 'move', from: at('/d/a'), to: at('/d/z') },
      { do: 'drop', place: at('/d/b') },
      { do: 'touch', place: at('/'), time: 4 },
    ]);
    const { byName } = await attributes.inFolder(at('/d'));
    expect(Object.fromEntries(byName)).toEqual({ c: { modified: 3 }, z: { modified: 1 } });
    expect(await attributes.get(at('/d/c'))).toEqual({ modified: 3 });
    expect(await attributes.get(at('/d/none'))).toBeUndefined();
    expect(await attributes.get(at('/'))).toEqual({ modified: 4 });
    expect(reads).toHaveBeenCalledTimes(2);
  });

  it('keeps a write that lands while the folder is being read', async () => {
    const { apply, attributes } = await openNew(backend);
    const { run } = backend.reader;
    spyOnReads(backend).mockImplementationOnce(async function (this: unknown, ...args) {
      const rows = await run.apply(this, args);
      await apply([set('/d/late', { modified: 1 })]);
      return rows;
    });
    await attributes.inFolder(at('/d'));
    expect([...(await attributes.inFolder(at('/d'))).byName.keys()]).toEqual(['late']);
  });

  it('reads a large folder whole, and lets other work run meanwhile', async () => {
    const { apply, attributes } = await openNew(backend);
    const stem = 'n'.repeat(210);
    await apply(Array.from({ length: 4001 }, (_, index) => set(`/d/${stem}${index}`, { modified: index })));
    const reads = spyOnReads(backend);
    const readsAtNextTurn = new Promise((resolve) => setImmediate(() => resolve(reads.mock.calls.length)));
    const { byName } = await attributes.inFolder(at('/d'));
    expect(byName.size).toBe(4001);
    expect(await readsAtNextTurn).toBe(1);
    expect(reads).toHaveBeenCalledTimes(3);
  });

  it('applies all of the effects or none, and shows no half of them to a reader', async () => {
    const { apply, attributes } = await openNew(backend);
    await attributes.inFolder(at('/'));
    const refused = { do: 'date', place: at('/a'), date: 1, version: null as never } as const;
    const failing = apply([set('/a', { modified: 1 }), set('/d/a', { modified: 1 }), refused]).catch((error) => error);
    const seen = [];
    for (let turn = 0; turn < 20; turn++) seen.push(await attributes.get(at('/d/a')));
    expect(await failing).toBeInstanceOf(StateError);
    expect(seen.filter(Boolean)).toEqual([]);
    expect(await attributes.get(at('/a'))).toBeUndefined();
    expect((await attributes.inFolder(at('/d'))).byName.size).toBe(0);
  });
}
