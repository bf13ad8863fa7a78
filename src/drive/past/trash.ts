import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Place } from '../../state/types.ts';
import type { Item } from '../../tucha/types.ts';
import { type Access, assertWholeAccount } from '../access.ts';
import type { Account } from '../account.ts';
import { Mutation } from '../change/mutation.ts';
import { holdContent } from '../journal/workarounds.ts';
import { childOf, TRASH_FOLDER } from '../paths.ts';
import { withRetries } from '../retry.ts';
import { type Deletion, groupTrash, type TrashContents } from './deletions.ts';

const MOST_CACHED_ITEMS = 100_000;

/** Each account's trash, for as long as a listing is trusted. */
export class Trashes {
  readonly #cached = new LRUCache<string, { readonly asked: number; readonly contents: TrashContents }>({
    maxSize: MOST_CACHED_ITEMS,
  });

  async get(account: Account, since: number): Promise<TrashContents> {
    const cached = this.#cached.get(account.email);
    if (cached && cached.asked >= Math.max(since, account.listings.lastWrite(account.email))) return cached.contents;
    const asked = performance.now();
    const items = await account.client.trash();
    const contents = groupTrash(items);
    this.#cached.set(account.email, { asked, contents }, { size: items.length + 1 });
    return contents;
  }
}

/** Tucha cannot take one entry out of its trash, so a mark here hides one that was moved out. */
export function restoredMark({ email }: Account, { id }: Deletion): Place {
  return { owner: email, path: childOf(TRASH_FOLDER, hash('sha256', id)) };
}

export function emptyTrash(access: Access): Promise<void> {
  assertWholeAccount(access);
  const { account } = access;
  const { client, email, listings, state } = account;
  // With the whole tree to ourselves, as an operation that is undone takes its files back from the trash.
  return Mutation.of(access, ['/'], async () => {
    await holdLiveContent(account);
    await withRetries(account, () => client.emptyTrash());
    await listings.announce(email, [email], []);
    await state.apply([{ do: 'drop', place: { owner: email, path: TRASH_FOLDER } }]);
  });
}

/** Other clients leave entries that hold no reference (T2, T3). Releasing those would destroy live files. */
async function holdLiveContent(account: Account): Promise<void> {
  const { client } = account;
  const entriesByHash = new Map<string, number>();
  for (const item of await client.trash()) {
    if (item.type === 'file' && item.size > 0) entriesByHash.set(item.hash, (entriesByHash.get(item.hash) ?? 0) + 1);
  }
  const folders = ['/'];
  while (folders.length > 0 && entriesByHash.size > 0) {
    const items: readonly Item[] = (await client.list(folders.pop() as string)) ?? [];
    for (const item of items) {
      if (item.type === 'folder') {
        folders.push(item.home);
        continue;
      }
      for (let left = entriesByHash.get(item.hash) ?? 0; left > 0; left--) {
        await withRetries(account, () => holdContent(client, item));
      }
      entriesByHash.delete(item.hash);
    }
  }
}
