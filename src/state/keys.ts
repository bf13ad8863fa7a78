import { createHash } from 'node:crypto';
import type { Place } from './types.ts';

/** Stored keys depend on this number, so it can never change. Two keys and an account fit a PostgreSQL index row. */
const KEY_LENGTH = 200;

/** A stand-in of bounded length for an index. It starts as the text does, so that prefixes can still be found. */
export function keyOf(text: string): string {
  if (text.length <= KEY_LENGTH) return text;
  return text.slice(0, KEY_LENGTH) + createHash('sha256').update(text, 'utf16le').digest('base64url');
}

/** What the paths in a folder start with. */
function prefixOf(folder: string): string {
  return folder === '/' ? '/' : `${folder}/`;
}

/** Paths that start with `//` are trees of their own, outside that of `/`. */
function startsIn(text: string, prefix: string): boolean {
  return text.startsWith(prefix) && !(prefix === '/' && text.startsWith('//'));
}

/** True for the folder itself too. */
export function isWithin(place: Place, folder: Place): boolean {
  return place.owner === folder.owner && (place.path === folder.path || startsIn(place.path, prefixOf(folder.path)));
}

/** Where a path within `from` lies once `from` is called `to`. */
export function rebase(path: string, from: string, to: string): string {
  return path === from ? to : prefixOf(to) + path.slice(prefixOf(from).length);
}
