import type { FolderItem, Item } from '../../tucha/types.ts';
import { areChunksOf } from '../basics/layout.ts';
import { childOf } from '../paths.ts';
import { type CopyOptions, listedAt, type Planner } from '../plan/planner.ts';
import { type ChunkedFiles, chunksMissing } from '../read/chunked.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { folderOf, type Node, properHome } from '../tree/node.ts';
import type { Entry } from '../types.ts';

/** What a copy is made of: a live file or folder, or one from the trash or a file's history. */
export interface Source {
  readonly item: Item;
  readonly entry: Entry;
  /** The folder with the chunks of a chunked file. */
  readonly chunks?: FolderItem;
  readonly itemsOf: CopyOptions['itemsOf'];
}

/** Plans copies, in which a chunked file takes its chunks along. */
export class Copies {
  readonly #chunkedFiles: ChunkedFiles;

  constructor(chunkedFiles: ChunkedFiles) {
    this.#chunkedFiles = chunkedFiles;
  }

  chunksBeside(node: Node, name: string): Promise<FolderItem | undefined> {
    return this.#chunkedFiles.folderBeside(node, name, TO_MOVE_INTO);
  }

  async plan(
    planner: Planner,
    { item, entry, chunks, itemsOf }: Source,
    target: Node,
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
  async planChunks(planner: Planner, chunks: FolderItem, itemsOf: Source['itemsOf'], target: Node): Promise<void> {
    const folder = folderOf(target);
    const item = await this.chunksBeside(target, chunks.name);
    await planner.copy(chunks, childOf(folder, chunks.name), item && { item, folder }, {
      itemsOf,
      inShare: target.mount !== undefined,
    });
  }
}
