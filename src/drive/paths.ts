/** Paths start with `/` and have no trailing slash. */

/** The gateway's own folder: the trash, versions and its routes. No file of a user's is reached through it. */
export const RESERVED_FOLDER = '/.tucha';
export const TRASH_FOLDER = `${RESERVED_FOLDER}/trash`;
/** Each public link is a folder in this one. */
export const PUBLIC_FOLDER = `${RESERVED_FOLDER}/s`;
/** The same for each Office link, which opens one file without a sign-in. */
export const OFFICE_LINKS_FOLDER = `${RESERVED_FOLDER}/open`;
export const PAST_FOLDER = `${RESERVED_FOLDER}/past`;
export const VERSIONS_FOLDER = `${RESERVED_FOLDER}/versions`;

export function namesOf(path: string): string[] {
  return path === '/' ? [] : path.slice(1).split('/');
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

export function childOf(folder: string, name: string): string {
  return folder === '/' ? `/${name}` : `${folder}/${name}`;
}

/** True for the folder itself too. */
export function isWithin(path: string, folder: string): boolean {
  return folder === '/' || path === folder || (path.startsWith(folder) && path[folder.length] === '/');
}

/** Where a path within `from` lies once `from` is called `to`. */
export function rebase(path: string, from: string, to: string): string {
  const rest = path === from ? '' : path.slice(from === '/' ? 0 : from.length);
  return to === '/' ? rest || '/' : to + rest;
}

/** From the root down, without the path itself. */
export function ancestorsOf(path: string): string[] {
  return path === '/' ? [] : [...ancestorsOf(parentOf(path)), parentOf(path)];
}

/** A folder is deleted from the leaves up, entry by entry. A longer pause in the trash starts another deletion. */
export const DELETION_PAUSE_SECONDS = 5;

/** The longest path that a request may name, and so the longest that the gateway makes. */
export const LONGEST_PATH = { bytes: 4096, levels: 128 };
