import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import { hasGuests, membersOf } from '../basics/members.ts';
import { DriveError } from '../errors.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import { childOf, isWithin, nameOf } from '../paths.ts';
import type { Contents } from '../plan/contents.ts';
import { type InFolder, listedAt, type Planner } from '../plan/planner.ts';
import type { Resource } from '../read/view.ts';
import { byName } from '../tree/items.ts';
import { folderOf, isFolderAt, type Location, properHome } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Source } from '../types.ts';
import type { Copies } from './copies.ts';

/** Returns the chunk folders that the move may leave unused. */
export type PlanMove = (planner: Planner, source: Source, from: Resource, target: Location) => Promise<string[]>;

interface Parts {
  readonly client: TuchaClient;
  readonly copies: Copies;
  readonly shares: Shares;
}

/**
 * Refuses to move a shared folder, because Tucha cuts guests off when a folder's path changes (T10). Checks the homes
 * in `seen`, and the known shares at or below `tops`.
 */
export async function assertNotSharedOut(
  { client, shares }: Omit<Parts, 'copies'>,
  tops: readonly string[],
  seen: readonly string[],
): Promise<void> {
  const known = (await shares.knownPaths(client.email)).filter((path) => tops.some((top) => isWithin(path, top)));
  for (const home of new Set([...seen, ...known]))
    if (hasGuests(await membersOf(client, home)) && (await client.stat(home)))
      throw new DriveError(
        'forbidden',
        `The folder "${nameOf(home)}" is shared, and Tucha would cut its guests off. Stop sharing it first.`,
        { code: 'shared-out', args: [nameOf(home)] },
      );
}

/** Plans moves, in which a chunked file takes its chunks along. */
export function createPlanMove(parts: Parts): PlanMove {
  const { client, copies } = parts;

  /**
   * Plans to bring a file's chunks to the target's folder. Returns true if they are copied instead of moved, because an
   * identical file uses them or the target's folder has them already.
   */
  async function planChunks(
    planner: Planner,
    { item, chunks, itemsOf }: Source,
    folder: string,
    target: Location,
  ): Promise<boolean> {
    if (!chunks || item.type !== 'file' || folder === folderOf(target)) return false;
    const siblings = (await client.list(folder, { mostSubfolders: 1 })) ?? [];
    const hasTwin = siblings.some((other) => other.home !== item.home && holds(other, item));
    const mustCopy = hasTwin || (await copies.chunksBeside(target, chunks.name)) !== undefined;
    if (mustCopy) await copies.planChunks(planner, chunks, itemsOf, target);
    else await planner.move({ item: chunks, folder }, childOf(folderOf(target), chunks.name));
    return mustCopy;
  }

  return async (planner, source, from, target) => {
    const listed = listedAt(from) as InFolder;
    const tops = isFolderAt(from) ? [from.path] : [];
    if (source.item.type === 'folder') await planner.assertHoldsNoMount(source.item);
    if (target.mount) {
      // Tucha moves nothing into a share (T10).
      await copies.plan(planner, source, target);
      const copied = planner.steps.length;
      await planner.remove(listed);
      for (const { home } of planner.steps.slice(copied)) planner.leftovers.add(home);
      await assertNotSharedOut(
        parts,
        tops,
        planner.steps.slice(copied).flatMap((step) => (step.do === 'remove-folder' ? step.home : [])),
      );
      return chunksToDiscard(from);
    }
    const leavesChunks = await planChunks(planner, source, listed.folder, target);
    const replaced = listedAt(target);
    if (replaced?.item.weblink) planner.lostLinks.push(replaced.item.home);
    // Removing the target first is safe: the source keeps its old name, and a failed move restores the target.
    if (replaced) await planner.remove(replaced);
    if (replaced) await listOverlap(planner.contents, listed.item, replaced.item);
    await planner.move(listed, properHome(target));
    await assertNotSharedOut(parts, tops, planner.movedFolders);
    return leavesChunks ? chunksToDiscard(from) : [];
  };
}

/**
 * Lists the folders that exist in both the source and the replaced tree, so that replaced files can become versions.
 */
async function listOverlap(contents: Contents, item: Item, replaced: Item | undefined): Promise<void> {
  if (item.type !== 'folder' || replaced?.type !== 'folder') return;
  const old = byName(await contents.items(replaced.home));
  for (const child of await contents.items(item.home)) await listOverlap(contents, child, old.get(child.name));
}
