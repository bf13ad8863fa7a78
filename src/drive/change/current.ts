import { type Access, describe, type Found, find, viewOf } from '../access.ts';
import { holds } from '../content.ts';
import { DriveError } from '../errors.ts';
import type { Survey } from '../plan/survey.ts';
import { confirm, freshView, locate, type Spot } from '../tree/locate.ts';
import { isPassing, isRefusal } from '../upstream-errors.ts';

/** What was found in the cache, as Tucha has it now. */
export async function confirmed(access: Access, { spot }: Found): Promise<Found> {
  return describe(access, await confirm(viewOf(access), spot));
}

/** What is at a path as Tucha has it now. Nothing is replaced or removed on the word of a cached listing. */
export async function findNow(access: Access, path: string): Promise<Found> {
  const found = await find(access, path);
  const lacksParent = found.spot.parent && found.spot.parent.item?.type !== 'folder';
  return lacksParent ? find(access, path, freshView(viewOf(access))) : confirmed(access, found);
}

/**
 * Refuses a spot unless the folders above it are still there. Tucha puts an item below a file (T6), or below what a
 * deleted folder left behind (T15), where no listing shows it.
 */
export async function assertStillPlaced(access: Access, { path, parent }: Spot, survey: Survey): Promise<void> {
  let folder = parent;
  while (folder?.parent && (await survey.folders(folder.parent.home)).some(({ home }) => home === folder?.home)) {
    folder = folder.parent;
  }
  if (!folder?.parent) return;
  const { parent: now } = await locate(freshView(viewOf(access)), path);
  if (now?.item?.type !== 'folder' || now.home !== parent?.home)
    throw new DriveError('no-parent', 'Another client has just removed the folder that this would go in.');
}

/** Works from the cache. Before a refusal is passed on, it looks whether another client has changed the path. */
export async function optimistically<Result>(
  access: Access,
  path: string,
  work: (found: Found) => Promise<Result>,
): Promise<Result> {
  const cached = await find(access, path);
  try {
    return await work(cached);
  } catch (error) {
    if (isPassing(error) || isRefusal(error, 'content_missing')) throw error;
    const current = await findNow(access, path);
    if (isAlike(cached.spot, current.spot) && isAlike(cached.spot.parent, current.spot.parent)) throw error;
    return work(current);
  }
}

function isAlike(one: Spot | undefined, other: Spot | undefined): boolean {
  return one?.item?.type === 'file' ? holds(other?.item, one.item) : one?.item?.type === other?.item?.type;
}
