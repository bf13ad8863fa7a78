import type { State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { Retries } from '../basics/retry.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { holdContent } from '../journal/workarounds.ts';
import type { Trash } from '../past/trash.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import type { News } from '../tree/news.ts';
import type { Drive, Scope } from '../types.ts';
import type { Claiming } from './claiming.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly scope: Scope;
  readonly state: Pick<State, 'apply'>;
  readonly trash: Trash;
  readonly news: News;
  readonly claiming: Claiming;
  readonly retries: Retries;
}

export function createEmptyTrash({ client, scope, state, trash, news, claiming, retries }: Parts): Drive['emptyTrash'] {
  /** Other clients leave entries that hold no reference (T2, T3). Releasing those would destroy live files. */
  async function holdLiveContent(): Promise<void> {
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
        for (let left = entriesByHash.get(item.hash) ?? 0; left > 0; left--)
          await retries.run(() => holdContent(client, item));
        entriesByHash.delete(item.hash);
      }
    }
  }

  return () => {
    assertWholeAccount(scope);
    // With the whole tree to ourselves, as an operation that is undone takes its files back from the trash.
    return claiming({ path: '/', certainty: TO_CHANGE }, async () => {
      await holdLiveContent();
      await retries.run(() => client.emptyTrash());
      await news.announce(client.email, []);
      await state.apply([{ do: 'drop', place: trash.marks }]);
    });
  };
}
