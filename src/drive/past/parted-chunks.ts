import type { ContentStore } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { areChunksOf, manifestHashOf, wholeOf } from '../basics/layout.ts';
import { chunkFolderName, manifestOf } from '../basics/names.ts';
import { parentOf } from '../paths.ts';
import type { FindChunks } from '../read/chunked.ts';
import { TO_READ } from '../tree/certainty.ts';
import { isFolderAt, type Location } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Trash } from './trash.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly trash: Trash;
  readonly contents: ContentStore;
}

/**
 * Stores the chunk list of a complete chunk folder. Call before removing such a folder: another client may have moved
 * its file elsewhere, and that file is then read through the stored list.
 */
export async function noteChunkFolder(contents: ContentStore, name: string, items: readonly Item[]): Promise<void> {
  const hash = manifestOf(name);
  if (!hash || (await contents.chunks(hash))) return;
  const whole = wholeOf(items);
  if (whole && manifestHashOf(whole, items) === hash)
    await contents.keepChunks(
      hash,
      items.filter((item) => item.type === 'file'),
    );
}

/**
 * Finds the chunks of a file that another client moved away from them: in the stored lists, the trash, or any folder.
 */
export function createFindChunks({ client, tree, trash, contents }: Parts): FindChunks {
  /**
   * Searches a subtree for chunk folders of this name, and stores their chunk lists. Reuses cached listings of any age.
   */
  async function search(folder: Location, name: string): Promise<void> {
    if (!isFolderAt(folder)) return;
    const listing = await tree.list(folder, 0);
    for (const { home } of listing.hidden.filter((item) => item.name === name))
      await noteChunkFolder(contents, name, (await client.list(home)) ?? []);
    for (const child of [...listing.byName.values()])
      if (child.kind !== 'file') await search(await tree.child(folder, listing, child.name), name);
  }

  return async (manifest) => {
    const recall = async (): ReturnType<FindChunks> => {
      const found = await trash.chunksOf(manifest, parentOf(manifest.home), () => trash.deletions(now()));
      return found && areChunksOf(manifest, found.whole, found.items) ? found : undefined;
    };
    const known = await recall();
    if (known) return known;
    await search(await tree.resolve('/', TO_READ), chunkFolderName(manifest.hash));
    return recall();
  };
}
