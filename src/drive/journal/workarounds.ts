import { FEW_SUBFOLDERS, inlineBytes, type TuchaClient } from '../../tucha/index.ts';
import type { Content, Item } from '../../tucha/types.ts';
import { contentOf, EMPTY_CONTENT } from '../basics/content.ts';
import { FOLDER_MAKER } from '../basics/names.ts';
import { isRefusal, isTransient } from '../basics/upstream-errors.ts';
import { DriveError } from '../errors.ts';
import { ancestorsOf, childOf, nameOf, parentOf } from '../paths.ts';
import { isMisplaced } from '../tree/location.ts';

/** A busy Tucha answers a removal with 200 and removes nothing (T14). */
export async function assertGone(client: TuchaClient, home: string): Promise<void> {
  if (await client.stat(home)) throw new DriveError('unavailable', `Tucha was too busy to remove "${nameOf(home)}".`);
}

/** Removes a file and verifies that it is gone. Tucha matches a file's path exactly, unlike a folder's (T2). */
export async function removeExactly(client: TuchaClient, home: string): Promise<void> {
  await client.remove(home, 'file');
  await assertGone(client, home);
}

/**
 * Whether the item's parent lists it. Callers delete unlisted items as ghosts, so only a full listing may give false.
 */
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
 * Adds a reference to content, to offset a trash entry that holds none. Returns false if Tucha lacks the content. It
 * adds a file at `/`, which always fails, but only after Tucha has counted the reference.
 */
export async function holdContent(client: TuchaClient, { hash }: Content, size = 0): Promise<boolean> {
  try {
    await client.addFile('/', { hash, size }, 'strict');
  } catch (error) {
    if (isTransient(error)) throw error;
    if (isRefusal(error, 'content_missing')) return false;
  }
  return true;
}

/**
 * Replaces an empty folder with an empty file, which can be removed without hitting look-alikes (T2). Returns false if
 * that is not possible.
 */
export async function cover(client: TuchaClient, item: Item, folder: string): Promise<boolean> {
  // Covering a misplaced folder would create the folders that its home names.
  if (isMisplaced(item, folder) && !(await client.stat(parentOf(item.home)))) return false;
  try {
    await addContent(client, item.home, EMPTY_CONTENT, 'rewrite');
    return true;
  } catch (error) {
    // An account over its quota cannot add even an empty file. A later Tucha may refuse to overwrite folders (T6).
    if (!isRefusal(error, 'overquota', 'exists', 'invalid')) throw error;
    return false;
  }
}

/**
 * Removes a ghost: an item that responds at its path, but that its parent does not list. It may be a live file that
 * damage has put there (T2), so it goes to the trash, with an extra reference so that its content is not released twice
 * (T15).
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

/** Removes an item that a deleted folder has left behind (T15). It is in the trash already, and gets a second entry. */
export async function removeOrphan(client: TuchaClient, orphan: Item | undefined): Promise<void> {
  if (!orphan) return;
  if (orphan.type === 'file') await holdContent(client, orphan);
  else for (const child of (await client.list(orphan.home)) ?? []) await removeOrphan(client, child);
  await client.remove(orphan.home, orphan.type);
  await assertGone(client, orphan.home);
}

/**
 * Creates a folder in a mounted share by adding an empty file inside it. `folder/add` would hide the whole share, but
 * `file/add` creates parents on the owner's side (T10).
 */
export async function addFolderInShare(client: TuchaClient, home: string): Promise<void> {
  try {
    await addContent(client, childOf(home, FOLDER_MAKER), EMPTY_CONTENT, 'strict');
  } catch (error) {
    if (isRefusal(error, 'exists')) return;
    // A Tucha that requires the parent to exist has fixed T6, and is assumed to have a working `folder/add`.
    if (!isRefusal(error, 'not_exists', 'content_missing')) throw error;
    if (!(await client.stat(home))) await client.addFolder(home);
  }
}

/**
 * Adds a file by hash. A short file's hash contains its bytes, so they are uploaded if Tucha does not know it yet (T4).
 */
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

/** Adds an empty marker file. Its name is random, so `exists` means that an earlier attempt has succeeded. */
export async function addMarker(client: TuchaClient, home: string): Promise<void> {
  await addContent(client, home, EMPTY_CONTENT, 'strict').catch((error: unknown) => {
    if (!isRefusal(error, 'exists')) throw error;
  });
}

/** As `addMarker`, but first creates missing parent folders, which a later Tucha may not do by itself (T6). */
export async function addEmptyFile(client: TuchaClient, home: string): Promise<void> {
  for (const folder of ancestorsOf(home).slice(1)) if (!(await client.stat(folder))) await client.addFolder(folder);
  await addMarker(client, home);
}
