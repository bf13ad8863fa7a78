import { randomBytes } from 'node:crypto';
import type { Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';

export const LONGEST_NAME = 255;
const CHUNK_FOLDER = /^\.tucha-chunks-(?:[0-9A-F]{40}|new-[0-9a-f]{24})$/;

const MARKER = /^\.tucha-dav-(?:id-[0-9a-f]{24}|account-[0-9a-f]{24}-[0-9a-f]{8})$/;

/** An empty file that makes Tucha create a folder in a mounted share, where nothing else can (T10). */
export const FOLDER_MAKER = '.tucha-dav-folder';

/**
 * The temporary home through which content without a live file is downloaded. It reuses `FOLDER_MAKER`, which every
 * release hides and refuses as a user's name.
 */
export const SCRATCH_HOME = `/${FOLDER_MAKER}`;

/** The folder, beside a chunked file, that holds its chunks. */
export function chunkFolderName(manifestHash: string): string {
  return `.tucha-chunks-${manifestHash}`;
}

/** Extracts the manifest's hash from a chunk folder's name. Undefined for any other name. */
export function manifestOf(folderName: string): string | undefined {
  return /^\.tucha-chunks-([0-9A-F]{40})$/.exec(folderName)?.[1];
}

/** The folder, in the account's root, that holds the chunks of an upload in progress. */
export function newStagingName(): string {
  return `.tucha-chunks-new-${randomBytes(12).toString('hex')}`;
}

/** A random temporary name for an item that is being moved. It is free everywhere, and has no look-alike (T2, T8). */
export function newTemporaryName(): string {
  return `.tucha-dav-moving-${randomBytes(12).toString('hex')}`;
}

/** A random name for a folder's marker: the empty file by which the gateway recognises the folder later. */
export function newFolderMarkerName(): string {
  return `.tucha-dav-id-${randomBytes(12).toString('hex')}`;
}

/**
 * A random name for the empty file by which the gateway recognises an account. Its last part is advanced as the
 * account's files change.
 */
export function newAccountMarkerName(): string {
  return `.tucha-dav-account-${randomBytes(12).toString('hex')}-00000000`;
}

/** Whether this is the name of a marker or of `FOLDER_MAKER`. Such files belong to one folder and are never copied. */
export function isOwnFileName(name: string): boolean {
  return name.startsWith('.tucha-') && (name === FOLDER_MAKER || MARKER.test(name));
}

export function isReservedName(name: string): boolean {
  return isOwnFileName(name) || isChunkFolderName(name);
}

export function isTemporaryName(name: string): boolean {
  return /^\.tucha-dav-moving-[0-9a-f]{24}$/.test(name);
}

export function isChunkFolderName(name: string): boolean {
  return name.startsWith('.tucha-') && CHUNK_FOLDER.test(name);
}

export function isStagingName(name: string): boolean {
  return isChunkFolderName(name) && name.includes('new');
}

/** Whether an item is one of the gateway's own, which clients are never shown. */
export function isInternal(item: Item): boolean {
  if (item.type === 'folder') return isChunkFolderName(item.name);
  // A chunk folder is an empty file for a moment, while it is removed.
  return item.size === 0 && isReservedName(item.name);
}

/**
 * Replaces slashes, and the names '', `.` and `..`, with similar characters. Tucha accepts such names (T13), but a path
 * cannot contain them.
 */
export function spellable(name: string): string {
  if (name === '' || name === '.' || name === '..') return '\u2024'.repeat(name.length || 3);
  return name.includes('/') ? name.replaceAll('/', '\u2215') : name;
}

/** Returns `name` if it is free, or else the first free numbered name, such as `report (2).txt` for `report.txt`. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  const dot = name.lastIndexOf('.');
  const [stem, extension] = dot > 0 ? [name.slice(0, dot), name.slice(dot)] : [name, ''];
  let candidate = name;
  for (let number = 2; isTaken(candidate); number++) candidate = `${stem} (${number})${extension}`;
  return candidate;
}

export function assertNewName(name: string): void {
  if (name.length > LONGEST_NAME && [...name.normalize()].length > LONGEST_NAME) {
    throw new DriveError('invalid', `A name may have at most ${LONGEST_NAME} characters.`, {
      code: 'name-too-long',
      args: [LONGEST_NAME],
    });
  }
  // Tucha's SQL reads a path only as far as a NUL. Other control characters are in real use, as in macOS's "Icon\r".
  if (name.includes('\0'))
    throw new DriveError('invalid', 'A name may not hold a NUL character.', { code: 'nul-in-name' });
  if (isReservedName(name)) {
    throw new DriveError('forbidden', `The name "${name}" is reserved for the gateway's own use.`, {
      code: 'reserved-name',
      args: [name],
    });
  }
}

export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}
