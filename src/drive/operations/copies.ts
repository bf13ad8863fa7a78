import type { FileItem, FolderItem } from '../../tucha/types.ts';
import { areChunksOf } from '../basics/layout.ts';
import { childOf } from '../paths.ts';
import { listedAt, type Planner } from '../plan/planner.ts';
import type { FindChunks } from '../read/chunked.ts';
import { type ChunkedFiles, chunksMissing } from '../read/chunked.ts';
import { folderOf, type Location, properHome } from '../tree/location.ts';
import type { Source } from '../types.ts';
import { assertTreeFits } from './path-limits.ts';

/** Plans copies, in which a chunked file takes its chunks along. */
export class Copies {
  readonly #chunkedFiles: ChunkedFiles;
  readonly #findChunks: FindChunks;

  constructor(chunkedFiles: ChunkedFiles, findChunks: FindChunks) {
    this.#findChunks = findChunks;
    this.#chunkedFiles = chunkedFiles;
  }

  chunksBeside(location: Location, name: string): Promise<FolderItem | undefined> {
    return this.#chunkedFiles.folderBeside(location, name);
  }

  async plan(
    planner: Planner,
    { item, entry, chunks, itemsOf }: Source,
    target: Location,
    shallow?: boolean,
  ): Promise<void> {
    if (!shallow) await assertTreeFits(target, item, itemsOf);
    if (chunks && areChunksOf(item, entry, await itemsOf(chunks)))
      await this.planChunks(planner, chunks, itemsOf, target);
    else if (entry.manifest) {
      const parted = await this.#findChunks(item as FileItem);
      if (!parted) throw chunksMissing();
      await this.planChunks(planner, parted.folder, () => parted.items, target);
    }
    await planner.copy(item, properHome(target), listedAt(target), {
      itemsOf,
      shallow,
      inShare: target.mount !== undefined,
    });
  }

  /**
   * Plans a copy of the chunks to the target's folder. A chunk folder that is already there is completed, as identical
   * files in one folder share their chunks.
   */
  async planChunks(planner: Planner, chunks: FolderItem, itemsOf: Source['itemsOf'], target: Location): Promise<void> {
    const folder = folderOf(target);
    const item = await this.chunksBeside(target, chunks.name);
    await planner.copy(chunks, childOf(folder, chunks.name), item && { item, folder }, {
      itemsOf,
      inShare: target.mount !== undefined,
    });
  }
}
