import type { ContentStore } from '../../state/index.ts';
import { ContentHasher } from '../../tucha/index.ts';
import type { Content, FileItem } from '../../tucha/types.ts';
import { assertNotBlocked, type Blocklist, EMPTY_CONTENT, fileAt } from '../basics/content.ts';
import { chunkName, manifestBytes, markerName } from '../basics/layout.ts';
import { DriveError } from '../errors.ts';
import type { Manifests } from '../read/manifests.ts';
import { Cutter } from './cutter.ts';
import type { NewPayload, Payload } from './payload.ts';

const CHUNKS_AT_ONCE = 3;
const MOST_CHUNKS = 200_000;

interface Parts {
  readonly newPayload: NewPayload;
  readonly manifests: Manifests;
  readonly contents: ContentStore;
  readonly blocklist: Blocklist;
  readonly chunkFilesOver: number;
}

/** A large file whose chunks and manifest have been uploaded to Tucha. */
export interface Chunked {
  readonly whole: Content;
  readonly manifest: Content;
  /** The files that belong in the chunk folder: the chunks and the marker. */
  readonly items: readonly FileItem[];
}

/** Stores a payload in Tucha. `name` is the chunk's file name, and is absent for the manifest. */
export type StoreChunk = (payload: Payload, name?: string) => Promise<void>;

export type StoreChunked = (bytes: AsyncIterable<Buffer>, store: StoreChunk) => Promise<Chunked>;

/** Cuts a large file into chunks, and passes each chunk and then the manifest to `store`. */
export function createStoreChunked(parts: Parts): StoreChunked {
  const { newPayload, manifests, contents, blocklist } = parts;

  return async (bytes, store) => {
    const { whole, chunks } = await storeChunks(parts, bytes, store);
    assertNotBlocked(blocklist, whole);

    const text = manifestBytes(whole, chunks);
    const payload = newPayload();
    await payload.append(text);
    await payload.end();
    const manifest = payload.content;
    await store(payload).finally(() => payload.dispose());
    manifests.remember(manifest.hash, text);
    const items = [
      ...chunks.map((chunk, at) => fileAt(chunkName(at + 1), chunk)),
      fileAt(markerName(whole), EMPTY_CONTENT),
    ];
    await contents.keepChunks(manifest.hash, items);
    return { whole, manifest, items };
  };
}

async function storeChunks(
  { newPayload, chunkFilesOver }: Parts,
  bytes: AsyncIterable<Buffer>,
  store: StoreChunk,
): Promise<{ whole: Content; chunks: Content[] }> {
  const cutter = new Cutter(chunkFilesOver);
  const hasher = new ContentHasher();
  const chunks: Content[] = [];
  const running = new Set<Promise<void>>();
  const failures: unknown[] = [];
  let payload = newPayload();
  let whole: Content;

  async function finishChunk(): Promise<void> {
    await payload.end();
    if (chunks.push(payload.content) > MOST_CHUNKS) {
      throw new DriveError('too-large', `A file may have at most ${MOST_CHUNKS} chunks.`, {
        code: 'too-many-chunks',
        args: [MOST_CHUNKS],
      });
    }
    const chunk = payload;
    const task: Promise<void> = store(chunk, chunkName(chunks.length))
      .finally(() => chunk.dispose())
      .catch((error: unknown) => void failures.push(error))
      .finally(() => running.delete(task));
    running.add(task);
    payload = newPayload();
    if (running.size >= CHUNKS_AT_ONCE) await Promise.race(running);
    if (failures.length > 0) throw failures[0];
  }

  try {
    for await (let piece of bytes) {
      await hasher.update(piece);
      for (let cut = cutter.cut(piece); cut !== undefined; cut = cutter.cut(piece)) {
        await payload.append(piece.subarray(0, cut));
        await finishChunk();
        piece = piece.subarray(cut);
      }
      await payload.append(piece);
    }
    if (payload.size > 0) await finishChunk();
    whole = await hasher.digest();
  } finally {
    hasher.discard();
    await Promise.all(running);
    await payload.dispose();
  }
  if (failures.length > 0) throw failures[0];
  return { whole, chunks };
}
