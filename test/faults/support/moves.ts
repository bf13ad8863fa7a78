import fc from 'fast-check';
import type { Request } from './model.ts';
import { bytesOf, isWithin, type Tree } from './tree.ts';

/** Few, so that they meet: look-alikes (T2), names outside ASCII (T1), and names that decode twice (T7). */
const NAMES = [
  'a',
  'A',
  'b',
  'a_b',
  'a-b',
  '_',
  '%',
  'a%',
  'a b',
  'a%20b',
  'Док',
  'док',
  'отчёт 😀.txt',
  "it's #1?&+\\",
];
/** A copy of a tree into itself doubles it. Past this size, copies become deletions. */
const MOST_ENTRIES = 60;

const SHARED_CONTENTS = [
  ...[0, 1, 4, 20, 21, 5000].map((size) => Buffer.alloc(size)),
  ...['a', 'a\0'].map((text) => Buffer.from(text)),
  ...[20, 21, 1024, 1025, 2500].map((size) => bytesOf('shared', size)),
];

const index = fc.nat(9999);

const place = fc.record({
  index,
  name: fc.constantFrom(...NAMES),
  /** 0 asks for a path that is likely to be refused, 1 and 2 for one that is taken. */
  odds: fc.nat(11),
});

/** A request in terms that fit any tree, so that a sequence stays meaningful while it shrinks. */
export const move = fc.record({
  kind: fc.oneof(
    ...Object.entries({ PUT: 6, MKCOL: 4, MOVE: 5, COPY: 3, DELETE: 2, GET: 2, PROPFIND: 1 }).map(([kind, weight]) => ({
      arbitrary: fc.constant(kind as Request['method']),
      weight,
    })),
  ),
  source: place,
  target: place,
  content: fc.oneof(
    fc.nat(SHARED_CONTENTS.length - 1),
    fc.record({ seed: fc.nat(), size: fc.oneof(fc.nat(64), fc.nat(3000)) }),
  ),
  variant: fc.nat(5),
});

export type Move = typeof move extends fc.Arbitrary<infer Value> ? Value : never;

/** The request that a move stands for, on what the tree holds below `root`. */
export function requestFor({ kind, source, target, content, variant }: Move, tree: Tree, root = ''): Request {
  const entries = Object.keys(tree).filter((path) => isWithin(path, root) && path !== root);
  const folders = [root, ...entries.filter((path) => tree[path] === null)];
  const files = entries.filter((path) => tree[path] !== null);
  const fresh = (at: Move['source'], parents = folders) => `${parents[at.index % parents.length]}/${at.name}`;
  const taken = (at: Move['source'], among = entries) => among[at.index % among.length] ?? fresh(at);
  const from = source.odds === 0 ? fresh(source) : taken(source);
  const to = [fresh(target, [root, ...entries]), taken(target), taken(target)][target.odds] ?? fresh(target);

  switch (kind) {
    case 'PUT': {
      const body = typeof content === 'number' ? SHARED_CONTENTS[content] : bytesOf(content.seed, content.size);
      return { method: kind, path: to, body, unsized: variant === 0 };
    }
    case 'MKCOL':
      return { method: kind, path: to };
    case 'DELETE':
      return { method: kind, path: from };
    case 'PROPFIND':
      return { method: kind, path: taken(source, folders) };
    case 'GET': {
      const path = taken(source, files);
      if (tree[path] === null) return { method: 'PROPFIND', path };
      const size = tree[path]?.length;
      return { method: kind, path, from: size && variant < 3 ? target.index % size : undefined };
    }
  }
  if (kind === 'COPY' && entries.length > MOST_ENTRIES) return { method: 'DELETE', path: from };
  return { method: kind, path: from, to, overwrite: variant !== 0, shallow: kind === 'COPY' && variant === 1 };
}
