import { expect, it } from 'vitest';
import { at, type Backend, DAY, open, openNew, set } from '../support.ts';

export function historyContract(backend: Backend) {
  it('numbers each owner’s changes, and gives each folder the last at or below it', async () => {
    const { apply, nodes, history } = await openNew(backend);
    const by = { account: 'bob', device: 'laptop', sync: '1' };
    await apply([set('/a/b/f', {}), set('/c/f', {}), set('/f', {}, 'bob')]);
    await apply([{ do: 'move', from: at('/a/b'), to: at('/c/b') }], undefined, { by, clock: 1 });
    const latest = await Promise.all(
      ['/', '/a', '/c', '/c/b', '/c/f'].map(async (path) => (await nodes.at(at(path))).latest),
    );
    expect([latest, await history.head('ann'), await history.head('bob')]).toEqual([[3, 3, 3, 1, 2], 3, 1]);
    expect(await history.change('ann', 3)).toMatchObject({
      what: 'move',
      parent: (await nodes.at(at('/a'))).id,
      name: 'b',
      by,
    });
  });

  it('prunes versions and what is gone after its days, but not what is still in the trash', async () => {
    const { apply, nodes, history, trash, prune } = await open({ ...(await backend.newLocation()), historyDays: 7 });
    await apply([set('/live', {}), set('/live', {}, 'ann', 'CD'), set('/gone/sub/f', {}), set('/deleted/f', {})]);
    const ids = await Promise.all(
      ['/live', '/gone', '/gone/sub/f', '/deleted/f'].map(async (path) => (await nodes.at(at(path))).id),
    );
    await apply([
      { do: 'trash', owner: 'ann', from: 1, entries: [{ home: '/deleted', path: '/deleted' }] },
      ...['/gone', '/deleted'].map((path) => ({ do: 'remove', place: at(path) }) as const),
    ]);
    const left = async (days: number) => {
      await prune(Date.now() + days * DAY);
      return [
        (await history.versions(ids[0])).length,
        ...(await Promise.all(ids.map(async (id) => Boolean(await nodes.get(id))))),
      ];
    };
    expect(await left(6)).toEqual([1, true, true, true, true]);
    expect(await left(8)).toEqual([0, true, false, false, true]);
    await trash.forget('ann', [...(await trash.removals('ann')).keys()]);
    expect([await left(8), await history.head('ann')]).toEqual([[0, true, false, false, false], 6]);
  });

  it('keeps lists of chunks for good, and checksums until their version is pruned', async () => {
    const { apply, contents, prune } = await openNew(backend);
    const [old, current] = ['V1', 'V2'].map((hash) => ({ hash, size: 30 }));
    for (const content of [old, current]) {
      await apply([{ do: 'put', place: at('/file'), node: { content }, as: 'upload' }]);
      await contents.keepChecksums(content, { sha1: content.hash, md5: '' });
    }
    await contents.keepChunks('C4D1', [{ name: '00000001', hash: 'EF', size: 7 }]);
    await prune(Date.now() + 31 * DAY);
    expect([old, current].map(await contents.checksums([old, current]))).toEqual([undefined, { sha1: 'V2', md5: '' }]);
    expect(await contents.chunks('C4D1')).toMatchObject([{ hash: 'EF', size: 7 }]);
  });

  it('keeps what a device was shown in this sync and the one before, and spares a folder for one sync', async () => {
    const { sightings } = await openNew(backend);
    const device = { account: 'ann', device: 'laptop' };
    for (const [sync, number] of [
      ['a', 1],
      ['b', 2],
      ['b', 3],
    ] as const)
      await sightings.note(device, 'n', sync, number);
    expect([await sightings.of(device, 'n'), await sightings.of({ account: 'ann' }, 'n')]).toEqual([
      { sync: 'b', number: 3, before: 1 },
      undefined,
    ]);
    await sightings.spare(device, ['n']);
    const next = async () => [await sightings.beginSync(device), [...(await sightings.spared(device))]];
    expect(await next()).toEqual([[], ['n']]);
    await sightings.noteTold(device, 'n');
    expect([await next(), await next()]).toEqual([
      [['n'], []],
      [[], []],
    ]);
  });
}
