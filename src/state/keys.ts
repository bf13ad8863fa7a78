import { createHash } from 'node:crypto';
import type { Place } from './types.ts';

/** Stored keys depend on this number, so it can never change. Two keys and an account fit a PostgreSQL index row. */
const KEY_LENGTH = 200;

/** A stand-in of bounded length for an index. It starts as the text does, so that prefixes can still be found. */
export function keyOf(text: string): string {
  if (text.length <= KEY_LENGTH) return text;
  return text.slice(0, KEY_LENGTH) + createHash('sha256').update(text, 'utf16le').digest('base64url');
}

/** Bounds, in byte order, on the keys of all the prefixes that start with this one. Others may lie between too. */
export function keyRange(prefix: string): { from: string; before: string } {
  if (prefix.length <= KEY_LENGTH) return { from: prefix, before: `${prefix.slice(0, -1)}0` };
  const from = prefix.slice(0, KEY_LENGTH);
  return { from, before: `${from}~` };
}

/** What the paths in a folder start with. */
export function prefixOf(folder: string): string {
  return folder === '/' ? '/' : `${folder}/`;
}

/** The two parts add up to the path. The root is in no folder, so its prefix is empty. */
export function splitPath(path: string): { prefix: string; name: string } {
  const cut = path === '/' ? 0 : path.lastIndexOf('/') + 1;
  return { prefix: path.slice(0, cut), name: path.slice(cut) };
}

/** Paths that start with `//` are trees of their own, outside that of `/`. */
export function startsIn(text: string, prefix: string): boolean {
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
