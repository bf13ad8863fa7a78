import { expect, it } from 'vitest';
import { StateError } from '../../../src/state/index.ts';
import { at, type Backend, open, openNew, set, spyOnReads, startNode } from '../support.ts';

export function journalContract(backend: Backend) {
  it('offers only parked entries, oldest first, to their own account', async () => {
    const { journal } = await openNew(backend);
    const ids = [];
    for (let index = 0; index < 12; index++) ids.push(await journal.begin('ann', `"\0${index}"`));
    const [running, ...parked] = ids as [string, string, ...string[]];
    await journal.advance(parked[0], 3, true);
    expect(await journal.abandoned('ann')).toEqual([]);
    await Promise.all(parked.toReversed().map((id) => journal.park(id)));

    const entries = await journal.abandoned('ann');
    expect(entries.map((entry) => entry.id)).toEqual(parked);
    expect(entries[0]).toEqual({ id: parked[0], account: 'ann', plan: '"\x001"', done: 3, undoing: true });
    expect(await journal.abandoned('bob')).toEqual([]);
    expect(await journal.adopt(running)).toBeUndefined();
  });

  it('lets one caller adopt an entry, again after each parking', async () => {
    const { journal } = await openNew(backend);
    const id = await journal.begin('ann', 'plan');
    for (const done of [0, 1]) {
      await journal.park(id);
      await expect(journal.advance(id, 9, false)).rejects.toThrow(StateError);
      const adopted = await Promise.all([1, 2, 3].map(() => journal.adopt(id)));
      expect(adopted.filter(Boolean)).toEqual([{ id, account: 'ann', plan: 'plan', done, undoing: false }]);
      expect(await journal.abandoned('ann')).toEqual([]);
      await journal.advance(id, done + 1, false);
    }
  });

  it("applies an entry's effects once", async () => {
    const { journal, apply, nodes } = await openNew(backend);
    await apply([set('/a', { modified: 1 })]);
    const id = await journal.begin('ann', 'plan');
    const move = { do: 'move', from: at('/a'), to: at('/b') } as const;
    await apply([move], id);
    await expect(apply([move], id)).rejects.toThrow(StateError);
    await journal.park(id);
    expect(await nodes.at(at('/b'))).toMatchObject({ modified: 1 });
    expect(await journal.abandoned('ann')).toEqual([]);
    expect(await journal.adopt(id)).toBeUndefined();
  });

  it('keeps the entry when its effects fail', async () => {
    const { journal, apply } = await openNew(backend);
    const id = await journal.begin('ann', 'plan');
    const refused = { do: 'date', place: at('/a'), date: 1, version: null as never } as const;
    await expect(apply([refused], id)).rejects.toThrow(StateError);
    await journal.park(id);
    expect(await journal.abandoned('ann')).toMatchObject([{ id }]);
  });

  it('parks later when the database fails', async () => {
    const { journal } = await openNew(backend);
    const id = await journal.begin('ann', 'plan');
    const reads = spyOnReads(backend).mockRejectedValueOnce(new StateError('down'));
    await journal.park(id);
    expect(reads).toHaveBeenCalledOnce();
    expect(await journal.abandoned('ann')).toMatchObject([{ id }]);
  });

  it('hands the entry of a killed process to the next one', async () => {
    const location = await backend.newLocation();
    const node = await startNode(location);
    await node.kill();
    const { journal, nodes, apply } = await open(location);
    expect(await nodes.at(at('/a'))).toMatchObject({ modified: 7 });
    await expect.poll(() => journal.abandoned('ann'), { timeout: 10_000 }).toMatchObject([{ id: node.journalId }]);
    expect(await journal.adopt(node.journalId)).toMatchObject({ plan: 'plan', done: 2 });
    await apply([], node.journalId);
    expect(await journal.abandoned('ann')).toEqual([]);
  });
}
