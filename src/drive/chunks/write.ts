import { ContentHasher } from '../../tucha/index.ts';
import type { Content, FolderItem } from '../../tucha/types.ts';
import type { Access } from '../access.ts';
import type { Account } from '../account.ts';
import { assertStillPlaced, findNow } from '../change/current.ts';
import { Mutation } from '../change/mutation.ts';
import { copyChunks, folderBeside } from '../change/source.ts';
import { assertNotBlocked, EMPTY_CONTENT } from '../content.ts';
import { DriveError } from '../errors.ts';
import { chunkFolderName } from '../names.ts';
import { childOf } from '../paths.ts';
import { Planner } from '../plan/planner.ts';
import type { Guard, Outcome } from '../types.ts';
import { assertMayPut, type NewFile, putFile } from '../upload/commit.ts';
import { Payload } from '../upload/payload.ts';
import { register } from '../upload/register.ts';
import { Cutter } from './cutter.ts';
import { areChunksOf, chunkName, manifestBytes, markerName } from './manifest.ts';
import { type Staging, withStaging } from './staging.ts';

const CHUNKS_AT_ONCE = 3;
const MOST_CHUNKS = 200_000;

/** The chunks are stored out of sight and moved beside the file. Then its manifest replaces it, in one step. */
export function writeChunked(
  access: Access,
  path: string,
  bytes: AsyncIterable<Buffer>,
  details: Omit<NewFile, 'content'>,
  guard: Guard,
): Promise<Outcome> {
  const { account } = access;
  return withStaging(account, async (staging) => {
    const { whole, content, folder } = await stage(account, staging, bytes);
    const commit = async (mutation: Mutation): Promise<Outcome> => {
      const found = await findNow(access, path);
      const { spot } = found;
      await assertMayPut(access, found, guard);
      await mutation.holdShape('makes-folders');
      const planner = new Planner(account);
      await assertStillPlaced(access, spot, planner.survey);
      // Other Tucha clients see the staging folder. If one deletes it, `file/add` makes it anew without a word (T6).
      if (!areChunksOf(content, whole, (await account.client.list(folder.home)) ?? []))
        throw new DriveError('unavailable', 'Another client deleted some chunks of this upload. Try again.');
      if (spot.mount || (await folderBeside(planner.survey, spot, folder.name))) {
        await copyChunks(planner, folder, ({ home }) => planner.survey.items(home), spot);
      } else {
        await planner.move({ item: folder, folder: staging.home }, childOf(spot.parent?.home ?? '/', folder.name));
      }
      const chunked = { whole, steps: planner.steps, staging: staging.home };
      return putFile(access, mutation, found, { ...details, content, chunked });
    };
    // After a crash, one node may resume the commit while another clears the staging folder away.
    return Mutation.of(access, [path], commit, folder.name, staging.home);
  });
}

async function stage(
  account: Account,
  staging: Staging,
  bytes: AsyncIterable<Buffer>,
): Promise<{ whole: Content; content: Content; folder: FolderItem }> {
  const parts = childOf(staging.home, 'parts');
  await staging.run({ do: 'add-folder', home: parts });
  const { whole, chunks } = await storeChunks(account, staging, parts, bytes);
  assertNotBlocked(account, whole);
  await staging.run({ do: 'add-file', home: childOf(parts, markerName(whole)), content: EMPTY_CONTENT });
  const text = manifestBytes(whole, chunks);
  const manifest = await Payload.of(account, text);
  const { content } = manifest;
  await store(account, staging, childOf(staging.home, 'manifest'), manifest);
  account.manifests.remember(content.hash, text);
  const name = chunkFolderName(content.hash);
  const home = childOf(staging.home, name);
  await staging.run({ do: 'relocate', home: parts, folder: staging.home, to: home });
  return { whole, content, folder: { type: 'folder', name, home, mount: false } };
}

async function storeChunks(
  account: Account,
  staging: Staging,
  folder: string,
  bytes: AsyncIterable<Buffer>,
): Promise<{ whole: Content; chunks: Content[] }> {
  const cutter = new Cutter(account.chunkFilesOver);
  const hasher = new ContentHasher();
  const chunks: Content[] = [];
  const running = new Set<Promise<void>>();
  const failures: unknown[] = [];
  let payload = new Payload(account);

  async function finishChunk(): Promise<void> {
    await payload.end();
    if (chunks.push(payload.content) > MOST_CHUNKS) {
      throw new DriveError('too-large', `A file may have at most ${MOST_CHUNKS} chunks.`);
    }
    const task: Promise<void> = store(account, staging, childOf(folder, chunkName(chunks.length)), payload)
      .catch((error: unknown) => void failures.push(error))
      .finally(() => running.delete(task));
    running.add(task);
    payload = new Payload(account);
    if (running.size >= CHUNKS_AT_ONCE) await Promise.race(running);
    if (failures.length > 0) throw failures[0];
  }

  try {
    for await (let piece of bytes) {
      hasher.update(piece);
      for (let cut = cutter.cut(piece); cut !== undefined; cut = cutter.cut(piece)) {
        await payload.append(piece.subarray(0, cut));
        await finishChunk();
        piece = piece.subarray(cut);
      }
      await payload.append(piece);
    }
    if (payload.size > 0) await finishChunk();
  } finally {
    await Promise.all(running);
    await payload.dispose();
  }
  if (failures.length > 0) throw failures[0];
  return { whole: hasher.digest(), chunks };
}

function store(account: Account, staging: Staging, home: string, payload: Payload): Promise<void> {
  return register(account, payload, async ({ claimContent, confirmStored }) => {
    await claimContent();
    await staging.run({ do: 'add-file', home, content: payload.content });
    await confirmStored(home);
  }).finally(() => payload.dispose());
}
