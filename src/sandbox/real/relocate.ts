import { pathField, required } from '../api/fields.ts';
import type { Call } from '../context.ts';
import { Crash, Refusal } from '../http/reply.ts';
import { childOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { nowSeconds, type TreeNode } from '../store/records.ts';
import type { Tree } from '../store/tree.ts';
import { lookAlikeDescendants } from './like.ts';
import { ensureFolder, plant } from './nodes.ts';

/** The only error that these calls know (T8). */
function failure(): Refusal {
  return new Refusal(400, 'not_exists');
}

export function rename(call: Call): string {
  const home: string = pathField(call);
  const name: string = required(call, 'name');
  return relocate(call, home, childOf(parentOf(home), name), () => ({ name }));
}

export function move(call: Call): string {
  const home: string = pathField(call);
  const folder: string = pathField(call, 'folder');
  const target: string = childOf(folder, nameOf(home));
  return relocate(call, home, target, () => ({ parentId: ensureFolder(call.tree, folder).id }));
}

/** Two writes: the node itself, and then the paths of whatever seems to lie below it. */
function relocate(call: Call, from: string, to: string, change: () => Partial<TreeNode>): string {
  const { tree } = call;
  const moveNode = (): void => {
    const changed: Partial<TreeNode> = change();
    const node = tree.at(from);
    if (!node) throw new Crash();
    if (to !== from && tree.at(to)) throw failure();
    tree.update([[node, { ...changed, home: to, mtime: nowSeconds() }]]);
  };
  call.claim(moveNode);
  moveNode();
  rewriteDescendants(tree, from, to);
  // A folder moved into itself has just been rewritten as its own descendant (T8).
  if (!tree.at(to)) throw new Crash();
  return to;
}

function rewriteDescendants(tree: Tree, from: string, to: string): void {
  // The old path is measured in bytes, and cut off in characters (T1).
  const cut: number = Buffer.byteLength(from);
  const nodes = new Set<TreeNode>(lookAlikeDescendants(tree, from));
  const homes = new Set<string>();
  const changes = [...nodes].map((node: TreeNode) => {
    const home: string = to + [...node.home].slice(cut).join('');
    const holder = tree.at(home);
    // Paths are unique, so one clash fails the whole second write, and leaves the first standing.
    if (homes.has(home) || (holder && !nodes.has(holder))) throw failure();
    homes.add(home);
    return [node, { home }] as const;
  });
  tree.update(changes);
}

export function copy(call: Call): string {
  const home: string = pathField(call);
  const folder: string = pathField(call, 'folder');
  ensureFolder(call.tree, folder);
  const source = call.tree.at(home);
  if (!source) throw failure();
  // The real server goes on copying its own copy, and never answers.
  if (source.type === 'folder' && isWithin(folder, home)) throw new Crash();
  const target: string = childOf(folder, source.name);
  plant(call, call.tree.snapshot(source), target, { retain: false });
  return target;
}
