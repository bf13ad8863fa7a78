import { createHash } from 'node:crypto';
import type { Place } from './types.ts';

/** Stored keys depend on this number, so it can never change. Two keys and an account fit a PostgreSQL index row. */
const KEY_LENGTH = 200;

/** Returns an index key of bounded length for a text. The key starts like the text, so prefix searches still work. */
export function keyOf(text: string): string {
  if (text.length <= KEY_LENGTH) return text;
  return text.slice(0, KEY_LENGTH) + createHash('sha256').update(text, 'utf16le').digest('base64url');
}

/** Returns the prefix that all paths below a folder share. */
function prefixOf(folder: string): string {
  return folder === '/' ? '/' : `${folder}/`;
}

/** Paths that start with `//` belong to stand-ins, and do not count as lying below `/`. */
function startsIn(text: string, prefix: string): boolean {
  return text.startsWith(prefix) && !(prefix === '/' && text.startsWith('//'));
}

/** Whether a place is the folder itself or lies below it. */
export function isWithin(place: Place, folder: Place): boolean {
  return place.owner === folder.owner && (place.path === folder.path || startsIn(place.path, prefixOf(folder.path)));
}

/** Returns the new path of `path`, which lies within `from`, after `from` is renamed to `to`. */
export function rebase(path: string, from: string, to: string): string {
  return path === from ? to : prefixOf(to) + path.slice(prefixOf(from).length);
}
