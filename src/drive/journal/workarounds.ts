import { FEW_SUBFOLDERS, inlineBytes, type TuchaClient } from '../../tucha/index.ts';
import type { Content, Item } from '../../tucha/types.ts';
import { contentOf, EMPTY_CONTENT } from '../basics/content.ts';
import { FOLDER_MAKER } from '../basics/names.ts';
import { isPassing, isRefusal } from '../basics/upstream-errors.ts';
import { DriveError } from '../errors.ts';
import { ancestorsOf, childOf, nameOf, parentOf } from '../paths.ts';
import { isMisplaced } from '../tree/location.ts';

/** A busy Tucha answers a removal with 200 and removes nothing (T14). */
export async function assertGone(client: TuchaClient, home: string): Promise<void> {
  if (await client.stat(home)) throw new DriveError('unavailable', `Tucha was too busy to remove "${nameOf(home)}".`);
}

/** Removes a file, whose path Tucha matches exactly (T2), and sees that it is gone. */
export async function removeExactly(client: TuchaClient, home: string): Promise<void> {
  await client.remove(home, 'file');
  await assertGone(client, home);
}

/** What its parent does not list is cleared away, so only the whole listing may say no. */
export async function isInListing(client: TuchaClient, { home, name, type }: Item): Promise<boolean> {
  const folder = parentOf(home);
  const isIt = (sibling: Item | undefined): boolean => sibling?.home === home;
  const skim = await client.list(folder, { mostSubfolders: FEW_SUBFOLDERS, withoutFiles: type === 'folder' });
  if (skim?.some(isIt)) return true;
  if (type === 'file' || skim?.subfolders === undefined) return false;
  if (isIt(await client.findSubfolder(folder, name, skim.subfolders))) return true;
  return (await client.subfolders(folder))?.some(isIt) ?? false;
}

/**
 * Takes one more reference on content, to offset a trash entry that has none of its own. False if Tucha lacks it.
 * Tucha counts the reference before it finds that the name is taken, and the root's always is.
 */
export async function holdContent(client: TuchaClient, { hash }: Content, size = 0): Promise<boolean> {
  try {
    await client.addFile('/', { hash, size }, 'strict');
  } catch (error) {
    if (isPassing(error)) throw error;
    if (isRefusal(error, 'content_missing')) return false;
  }
  return true;
}

/** Turns an empty folder into a file, which Tucha matches exactly when it removes it (T2). False if that cannot be. */
export async function cover(client: TuchaClient, item: Item, folder: string): Promise<boolean> {
  // Covering a misplaced folder would create the folders that its home names.
  if (isMisplaced(item, folder) && !(await client.stat(parentOf(item.home)))) return false;
  try {
    await addContent(client, item.home, EMPTY_CONTENT, 'rewrite');
    return true;
  } catch (error) {
    // An account that is over its quota takes not even an empty file. A later Tucha may protect folders (T6).
    if (!isRefusal(error, 'overquota', 'exists', 'invalid')) throw error;
    return false;
  }
}

/**
 * Frees a path where something answers that its parent does not list. It may be a live file that damage has put
 * there (T2), so it goes to the trash, with a reference of its own lest its content be released twice (T15).
 */
export async function clearGhost(client: TuchaClient, ghost: Item): Promise<void> {
  const { home } = ghost;
  if (ghost.type === 'folder') {
    for (const child of (await client.list(home)) ?? []) await clearGhost(client, child);
    await addContent(client, home, EMPTY_CONTENT, 'rewrite');
  } else {
    await holdContent(client, contentOf(ghost));
  }
  await removeExactly(client, home);
}

/** Removes what a deleted folder has left behind (T15). It is in the trash already, and gets a second entry there. */
export async function removeOrphan(client: TuchaClient, orphan: Item | undefined): Promise<void> {
  if (!orphan) return;
  if (orphan.type === 'file') await holdContent(client, orphan);
  else for (const child of (await client.list(orphan.home)) ?? []) await removeOrphan(client, child);
  await client.remove(orphan.home, orphan.type);
  await assertGone(client, orphan.home);
}

/** `folder/add` would hide the whole share, but `file/add` creates parents on the owner's side (T10). */
export async function addFolderInShare(client: TuchaClient, home: string): Promise<void> {
  try {
    await addContent(client, childOf(home, FOLDER_MAKER), EMPTY_CONTENT, 'strict');
  } catch (error) {
    if (isRefusal(error, 'exists')) return;
    // A Tucha that wants the parent first has had T6 mended, and must have a working `folder/add`.
    if (!isRefusal(error, 'not_exists', 'content_missing')) throw error;
    if (!(await client.stat(home))) await client.addFolder(home);
  }
}

/** A short file is its own hash, but `file/add` knows that hash only once it has been uploaded (T4). */
export async function addContent(
  client: TuchaClient,
  home: string,
  content: Content,
  conflict: 'strict' | 'rewrite',
): Promise<void> {
  try {
    await client.addFile(home, content, conflict);
  } catch (error) {
    const bytes = inlineBytes(content);
    if (!bytes || !isRefusal(error, 'content_missing')) throw error;
    await client.upload(bytes);
    await client.addFile(home, content, conflict);
  }
}

/** Its name is random, so if that is taken, an earlier attempt has worked. */
export async function addMarker(client: TuchaClient, home: string): Promise<void> {
  await addContent(client, home, EMPTY_CONTENT, 'strict').catch((error: unknown) => {
    if (!isRefusal(error, 'exists')) throw error;
  });
}

/** As `addMarker`, and it makes the folders above. A later Tucha may not do that by itself (T6). */
export async function addEmptyFile(client: TuchaClient, home: string): Promise<void> {
  for (const folder of ancestorsOf(home).slice(1)) if (!(await client.stat(folder))) await client.addFolder(folder);
  await addMarker(client, home);
}
