import type { HistoryStore } from '../../state/index.ts';
import { ContentHasher } from '../../tucha/index.ts';
import type { Content, FolderItem } from '../../tucha/types.ts';
import { assertNotBlocked, type Blocklist, EMPTY_CONTENT } from '../basics/content.ts';
import { chunkName, manifestBytes, markerName } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import type { Staging } from '../journal/staging.ts';
import { childOf } from '../paths.ts';
import type { Manifests } from '../read/manifests.ts';
import { Cutter } from './cutter.ts';
import type { NewPayload, Payload } from './payload.ts';
import type { Register } from './register.ts';

const CHUNKS_AT_ONCE = 3;
const MOST_CHUNKS = 200_000;

interface Parts {
  readonly newPayload: NewPayload;
  readonly register: Register;
  readonly manifests: Manifests;
  readonly history: HistoryStore;
  readonly blocklist: Blocklist;
  readonly chunkFilesOver: number;
}

export interface Staged {
  readonly whole: Content;
  /** Tucha has its content. */
  readonly manifest: Content;
  /** It holds the chunks, and has its final name. */
  readonly folder: FolderItem;
}

export type StageChunks = (staging: Staging, bytes: AsyncIterable<Buffer>) => Promise<Staged>;

/** Cuts a large file, and stores its chunks and its manifest out of sight. */
export function createStageChunks(parts: Parts): StageChunks {
  const { newPayload, register, manifests, history, blocklist } = parts;
  return async (staging, bytes) => {
    const unnamed = childOf(staging.home, 'parts');
    await staging.run({ do: 'add-folder', home: unnamed });
    const { whole, chunks } = await storeChunks(parts, staging, unnamed, bytes);
    assertNotBlocked(blocklist, whole);
    await staging.run({ do: 'add-file', home: childOf(unnamed, markerName(whole)), content: EMPTY_CONTENT });
    const text = manifestBytes(whole, chunks);
    const payload = newPayload();
    await payload.append(text);
    await payload.end();
    const manifest = payload.content;
    await store(register, staging, childOf(staging.home, 'manifest'), payload);
    manifests.remember(manifest.hash, text);
    const named = chunks.map((chunk, at) => ({ ...chunk, name: chunkName(at + 1) }));
    await history.keepChunks(manifest.hash, [...named, { ...EMPTY_CONTENT, name: markerName(whole) }]);
    const name = chunkFolderName(manifest.hash);
    const home = childOf(staging.home, name);
    await staging.run({ do: 'relocate', home: unnamed, folder: staging.home, to: home });
    return { whole, manifest, folder: { type: 'folder', name, home, mount: false } };
  };
}

async function storeChunks(
  { newPayload, register, chunkFilesOver }: Parts,
  staging: Staging,
  folder: string,
  bytes: AsyncIterable<Buffer>,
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
      throw new DriveError('too-large', `A file may have at most ${MOST_CHUNKS} chunks.`);
    }
    const task: Promise<void> = store(register, staging, childOf(folder, chunkName(chunks.length)), payload)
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

function store(register: Register, staging: Staging, home: string, payload: Payload): Promise<void> {
  return register(payload, async ({ claimContent, confirmStored }) => {
    await claimContent();
    await staging.run({ do: 'add-file', home, content: payload.content });
    await confirmStored(home);
  }).finally(() => payload.dispose());
}
