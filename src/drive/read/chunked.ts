import { LRUCache } from 'lru-cache';
import type { TuchaClient } from '../../tucha/index.ts';
import { isFolder } from '../../tucha/index.ts';
import type { ByteRange, FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { holds } from '../basics/content.ts';
import { chunksAmong, digestOfList } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { DriveError, Stale } from '../errors.ts';
import { childOf } from '../paths.ts';
import type { Age } from '../tree/certainty.ts';
import type { Location } from '../tree/location.ts';
import { folderOf, isFolderAt } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Body, Content } from '../types.ts';
import type { ChunkReaders } from './chunk-readers.ts';
import type { Downloads } from './downloads.ts';
import type { Manifests } from './manifests.ts';

interface Part {
  readonly chunk: FileItem;
  readonly range: ByteRange;
}

interface ChunkList {
  readonly asked: number;
  readonly chunks: readonly FileItem[];
  readonly digest: string;
}

/** Caches chunk lists by account and home, as a media player that seeks requests many ranges of one large file. */
export type ChunkLists = LRUCache<string, ChunkList>;

export function newChunkLists(): ChunkLists {
  return new LRUCache({
    maxSize: 250_000,
    sizeCalculation: ({ chunks }) => chunks.length + 1,
    ttl: 60_000,
    ttlAutopurge: true,
  });
}

/** The items of a chunk folder that is not beside its file. They may no longer exist as live files. */
export interface PastChunks {
  readonly folder: FolderItem;
  readonly items: readonly Item[];
  readonly whole: Content;
}

/** Finds a manifest's chunks when they are not beside the file. Undefined unless all of them are found. */
export type FindChunks = (manifest: FileItem) => Promise<PastChunks | undefined>;

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly downloads: Downloads;
  /** Downloads content that has no live file. */
  readonly namelessDownloads: Downloads;
  readonly findChunks: FindChunks;
  readonly manifests: Manifests;
  readonly chunkReaders: ChunkReaders;
  readonly chunkLists: ChunkLists;
}

export function chunksMissing(): DriveError {
  return new DriveError('damaged', 'Some chunks of this file are missing in Tucha. Check and repair its folder.', {
    code: 'chunks-missing',
  });
}

/** Reads a chunked file as a single stream. */
export class ChunkedFiles {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The chunk folder of this name beside a location, if there is one. */
  async folderBeside({ parent }: Location, name: string): Promise<FolderItem | undefined> {
    const hidden = isFolderAt(parent) ? (await this.#parts.tree.list(parent, now())).hidden : [];
    return hidden.filter(isFolder).find((item) => item.name === name);
  }

  /** The chunks of a file, if they are all there and are those that its manifest names. */
  async chunksOf(location: Location, manifest: FileItem, age: Age): Promise<readonly FileItem[] | undefined> {
    const { client, tree, manifests, chunkLists } = this.#parts;
    const name = chunkFolderName(manifest.hash);
    const proper = childOf(folderOf(location), name);
    const key = `${client.email}\n${proper}`;
    let list = chunkLists.get(key);
    if (!list || list.asked < tree.since(age)) {
      const asked = now();
      // Only the listing of the file's folder shows a chunk folder that is misplaced (T1).
      const home = age === 'now' ? (await this.folderBeside(location, name))?.home : proper;
      const chunks = chunksAmong((home && (await client.list(home))) || []);
      list = { asked, chunks, digest: digestOfList(chunks) };
      chunkLists.set(key, list);
    }
    return list.digest === (await manifests.read(manifest))?.list ? list.chunks : undefined;
  }

  async open(location: Location, manifest: FileItem, range?: ByteRange): Promise<Body> {
    const { client, downloads, namelessDownloads, findChunks, chunkReaders } = this.#parts;
    const release = chunkReaders.add(chunkFolderName(manifest.hash));
    try {
      const chunks =
        (await this.chunksOf(location, manifest, 'recently')) ?? (await this.chunksOf(location, manifest, 'now'));
      // We are registered as a reader now. So if the file still exists, its chunks stay until the download ends.
      if (!holds(await client.stat(manifest.home), manifest)) throw new Stale();
      if (chunks) return await openChunks(downloads, chunks, range, release);
      const parted = await findChunks(manifest);
      if (!parted) throw chunksMissing();
      return await openChunks(namelessDownloads, chunksAmong(parted.items), range, release);
    } catch (error) {
      release();
      throw error;
    }
  }
}

function partsOf(chunks: readonly FileItem[], wanted: ByteRange = { start: 0, end: Number.POSITIVE_INFINITY }): Part[] {
  let offset = 0;
  return chunks.flatMap((chunk) => {
    const range = { start: Math.max(0, wanted.start - offset), end: Math.min(chunk.size - 1, wanted.end - offset) };
    offset += chunk.size;
    return range.start <= range.end ? [{ chunk, range }] : [];
  });
}

/** Streams a byte range of a list of chunks. Each chunk is opened while the previous chunk is still being read. */
export async function openChunks(
  downloads: Downloads,
  chunks: readonly FileItem[],
  range: ByteRange | undefined,
  release?: () => void,
): Promise<Body> {
  await downloads.assertNotDamaged(chunks);
  const parts = partsOf(chunks, range);
  let opened = 0;
  let isClosed = false;
  function openNext(): Promise<Body> | undefined {
    const part = isClosed ? undefined : parts[opened++];
    const opening = part && downloads.open(part.chunk, part.range);
    // A failure is thrown later, when this chunk is due to be read.
    opening?.catch(() => {});
    return opening;
  }
  let current = await openNext();
  let ahead = openNext();

  function close(): void {
    isClosed = true;
    current?.close();
    ahead?.then(
      (body) => body.close(),
      () => {},
    );
    release?.();
  }
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      for (; current; ahead = openNext()) {
        yield* current;
        if (isClosed) throw new DriveError('unavailable', 'The download was given up.');
        current = await ahead;
      }
    } finally {
      close();
    }
  }
  function pause(): void {
    current?.pause?.();
    ahead?.then(
      (body) => body.pause?.(),
      () => {},
    );
  }
  return { close, pause, [Symbol.asyncIterator]: bytes };
}
