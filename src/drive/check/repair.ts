import { INLINE_BYTES } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { type Access, appendOnly, assertWritable, existing, type Found, viewOf } from '../access.ts';
import { findNow } from '../change/current.ts';
import { Mutation, type Work } from '../change/mutation.ts';
import { listedAt } from '../change/remove.ts';
import { copyChunks } from '../change/source.ts';
import { discardChunks } from '../chunks/discard.ts';
import { areChunksOf } from '../chunks/manifest.ts';
import { holds } from '../content.ts';
import { cleanupPlan } from '../journal/operation.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { chunkFolderName } from '../names.ts';
import { pastChunks } from '../past/node.ts';
import { parentOf } from '../paths.ts';
import { cannotRemoveInShare, Planner } from '../plan/planner.ts';
import { freshView, properHome } from '../tree/locate.ts';
import { stepsToPut } from '../upload/commit.ts';
import { storedContent } from './inspect.ts';

/** Each repair resolves to whether it mended the entry. */
function repair(
  access: Access,
  path: string,
  plan: (found: Found, planner: Planner) => Promise<Work | undefined>,
  chunkFolder?: string,
): Promise<boolean> {
  const work = async (mutation: Mutation): Promise<boolean> => {
    const found = await findNow(access, path);
    existing(found);
    assertWritable(access, found.spot);
    if (access.scope.right === 'append-only') throw appendOnly();
    await assertUnlocked(access, found.spot, [], 'name');
    await mutation.holdShape('makes-folders');
    const planned = await plan(found, new Planner(access.account));
    return planned !== undefined && mutation.run('recovery', planned);
  };
  return Mutation.of(access, [path], work, chunkFolder);
}

/** Moves an item to the home that its folder and name give it (T1, T2). */
export function putBack(access: Access, path: string): Promise<boolean> {
  return repair(access, path, async ({ spot }, planner) => {
    const listed = listedAt(spot);
    if (spot.mount) throw cannotRemoveInShare();
    if (listed && listed.item.home !== properHome(spot)) await planner.move(listed, properHome(spot));
    else if (listed) return undefined;
    return planner;
  });
}

/** Mends a file whose content is sound, and that was only registered with a wrong size (T5). */
export function correctSize(access: Access, path: string): Promise<boolean> {
  return repair(access, path, async ({ spot }) => {
    const content = await storedContent(access.account, spot.home);
    // A blob of 20 bytes that spells the hash has overwritten the content (T4), and is not it.
    if (spot.item?.type !== 'file' || content.hash !== spot.item.hash || content.size <= INLINE_BYTES) return undefined;
    access.account.suspects.delete(content.hash);
    return { steps: stepsToPut(spot, content) };
  });
}

/** Brings a file's chunks back from the trash, or from the folder where another client left them. */
export function fetchChunks(access: Access, path: string, manifest: FileItem, leftIn?: string): Promise<boolean> {
  const plan = async ({ spot }: Found, planner: Planner): Promise<Work | undefined> => {
    const chunks = await pastChunks(freshView(viewOf(access)), manifest, leftIn ?? parentOf(spot.home));
    if (!holds(spot.item, manifest) || !chunks || !areChunksOf(manifest, chunks.whole, chunks.items)) return undefined;
    await copyChunks(planner, chunks.folder, () => chunks.items, spot);
    return planner;
  };
  return repair(access, path, plan, chunkFolderName(manifest.hash));
}

export async function removeUnused({ account }: Access, home: string): Promise<boolean> {
  await discardChunks(account, await account.state.journal.begin(account.email, cleanupPlan([home])), [home]);
  return (await account.client.stat(home)) === undefined;
}
