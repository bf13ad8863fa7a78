import type { Node } from './types.ts';

/** Splits a path into its root's name (`/` or a stand-in's name) and the names below the root. */
export function trailOf(path: string): [string, ...string[]] {
  const root = /^\/{2,}[^/]*/.exec(path)?.[0] ?? '';
  const rest = path.slice(root.length + 1);
  return [root || '/', ...(rest === '' ? [] : rest.split('/'))];
}

/** The path of the last node, for a lineage that starts at a root. */
export function pathOf([root, ...below]: readonly Pick<Node, 'name'>[]): string {
  return [root?.name === '/' ? '' : root?.name, ...below.map(({ name }) => name)].join('/') || '/';
}
