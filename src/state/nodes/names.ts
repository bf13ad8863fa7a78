import { keyOf } from '../keys.ts';
import type { Node } from './types.ts';

/** Stored names are folded by this, so a change to it needs a migration. */
export function fold(text: string): string {
  return text.normalize().toLowerCase().replaceAll('ё', 'е').replaceAll('ς', 'σ');
}

/** Null for a short name in ASCII, whose key SQL can fold itself. */
export function foldedName(name: string): string | null {
  return Buffer.byteLength(name) === name.length && keyOf(name) === name ? null : fold(name);
}

/** The name of a path's root, which is `/` or a stand-in's, and then the names below it. */
export function trailOf(path: string): [string, ...string[]] {
  const root = /^\/{2,}[^/]*/.exec(path)?.[0] ?? '';
  const rest = path.slice(root.length + 1);
  return [root || '/', ...(rest === '' ? [] : rest.split('/'))];
}

/** The path of the last node, for a lineage that starts at a root. */
export function pathOf([root, ...below]: readonly Pick<Node, 'name'>[]): string {
  return [root?.name === '/' ? '' : root?.name, ...below.map(({ name }) => name)].join('/') || '/';
}
