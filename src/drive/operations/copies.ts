import type { FolderItem } from '../../tucha/types.ts';
import { areChunksOf } from '../basics/layout.ts';
import { childOf } from '../paths.ts';
import { listedAt, type Planner } from '../plan/planner.ts';
import { type ChunkedFiles, chunksMissing } from '../read/chunked.ts';
import { folderOf, type Location, properHome } from '../tree/location.ts';
import type { Source } from '../types.ts';

/** Plans copies, in which a chunked file takes its chunks along. */
export class Copies {
  readonly #chunkedFiles: ChunkedFiles;

  constructor(chunkedFiles: ChunkedFiles) {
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
    if (entry.chunked && !(chunks && areChunksOf(item, entry, await itemsOf(chunks)))) throw chunksMissing();
    if (chunks) await this.planChunks(planner, chunks, itemsOf, target);
    await planner.copy(item, properHome(target), listedAt(target), {
      itemsOf,
      shallow,
      inShare: target.mount !== undefined,
    });
  }

  /** Completes what is there already, as files of the same content in one folder share their chunks. */
  async planChunks(planner: Planner, chunks: FolderItem, itemsOf: Source['itemsOf'], target: Location): Promise<void> {
    const folder = folderOf(target);
    const item = await this.chunksBeside(target, chunks.name);
    await planner.copy(chunks, childOf(folder, chunks.name), item && { item, folder }, {
      itemsOf,
      inShare: target.mount !== undefined,
    });
  }
}
