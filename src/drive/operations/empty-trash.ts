import type { State } from '../../state/types.ts';
import { PackedTrash, type TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { isChunkFolderName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { holdContent } from '../journal/workarounds.ts';
import { noteChunkFolder } from '../past/parted-chunks.ts';
import type { Trash } from '../past/trash.ts';
import { nameOf, parentOf } from '../paths.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import type { News } from '../tree/news.ts';
import type { Drive, Scope } from '../types.ts';
import type { Claiming } from './claiming.ts';

/** Limits the passes over the trash, so that another client that keeps deleting cannot block the account for ever. */
const MOST_ROUNDS = 4;

interface Parts {
  readonly client: TuchaClient;
  readonly scope: Scope;
  readonly state: Pick<State, 'trash' | 'contents' | 'history'>;
  readonly trash: Trash;
  readonly news: News;
  readonly claiming: Claiming;
  readonly retries: Retries;
}

export function createEmptyTrash({ client, scope, state, trash, news, claiming, retries }: Parts): Drive['emptyTrash'] {
  /**
   * Adds a reference for each file in the trash, and resolves to the number of entries. Emptying releases content once
   * per entry, but other clients leave entries that hold no reference (T2, T3). We can neither tell which those are,
   * nor see who else uses the content. `held` counts the references added so far, by hash.
   */
  async function holdAll(held: Map<string, number>, rounds = 1): Promise<number> {
    const entries = new Map<string, number>();
    const items = await client.trash(() => new PackedTrash());
    const chunkFolders = new Map<string, Map<string, Item>>();
    let isChanged = false;
    for (const item of items) {
      if (item.type !== 'file') continue;
      const folder = nameOf(parentOf(item.home));
      if (isChunkFolderName(folder))
        chunkFolders.set(folder, (chunkFolders.get(folder) ?? new Map()).set(item.name, item));
      const count = (entries.get(item.hash) ?? 0) + 1;
      entries.set(item.hash, count);
      if (count <= (held.get(item.hash) ?? 0)) continue;
      await retries.run(() => holdContent(client, item));
      held.set(item.hash, count);
      isChanged = true;
    }
    for (const [name, chunks] of chunkFolders) await noteChunkFolder(state.contents, name, [...chunks.values()]);
    // Others may have deleted more meanwhile.
    return isChanged && rounds > 1 ? holdAll(held, rounds - 1) : items.length;
  }

  return async () => {
    assertWholeAccount(scope);
    trash.forget();
    const held = new Map<string, number>();
    await holdAll(held);
    // Claim the whole tree, because an operation that is being undone needs the content of its files in the trash.
    return claiming({ path: '/', certainty: TO_CHANGE }, async () => {
      await retries.run(async (attempt) => {
        // An attempt whose answer was lost may have used the references up.
        const entries = await holdAll(attempt === 0 ? held : new Map(), MOST_ROUNDS);
        // Skip the call for an empty trash: if it went unanswered, nothing would show whether it can still arrive
        // (T20).
        if (entries > 0) await client.emptyTrash(entries);
      });
      await news.announce({ writer: client.email });
      trash.forget();
      const { email } = client;
      await state.history.noteEmptied(email);
      await state.trash.forget(email, [
        ...(await state.trash.removals(email)).keys(),
        ...(await state.trash.restored(email)),
      ]);
    });
  };
}
