/** Paths start with `/` and have no trailing slash. */

/** The virtual folder for the trash, versions and the gateway's routes. It hides any user's item of that name. */
export const RESERVED_FOLDER = '/.tucha';
export const TRASH_FOLDER = `${RESERVED_FOLDER}/trash`;
/** Each public link appears as a subfolder of this folder. */
export const PUBLIC_FOLDER = `${RESERVED_FOLDER}/s`;
/** Each Office link, which opens one file without a sign-in, appears as a subfolder of this folder. */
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

/** Whether `path` is `folder` itself or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  return folder === '/' || path === folder || (path.startsWith(folder) && path[folder.length] === '/');
}

/** Replaces the prefix `from` of a path with `to`. The path must be within `from`. */
export function rebase(path: string, from: string, to: string): string {
  const rest = path === from ? '' : path.slice(from === '/' ? 0 : from.length);
  return to === '/' ? rest || '/' : to + rest;
}

/** The folders above a path, from the root down. */
export function ancestorsOf(path: string): string[] {
  return path === '/' ? [] : [...ancestorsOf(parentOf(path)), parentOf(path)];
}

/**
 * A folder is deleted entry by entry, from the leaves up. Trash entries that are further apart in time than this count
 * as separate deletions.
 */
export const DELETION_PAUSE_SECONDS = 5;

/** The longest path that a request may name, and so the longest that the gateway makes. */
export const LONGEST_PATH = { bytes: 4096, levels: 128 };
