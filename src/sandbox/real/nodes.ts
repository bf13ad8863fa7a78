import type { Call } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { parentOf, rebase } from '../paths.ts';
import { nowSeconds, type Snapshot, type TreeNode } from '../store/records.ts';
import { emptyFolder, type Tree } from '../store/tree.ts';

/** Creates what is missing of a path. Whatever answers to a part of it counts as a folder: a file (T6), a ghost (T15). */
export function ensureFolder(tree: Tree, home: string): TreeNode {
  const missing: string[] = [];
  for (let path = home; !tree.at(path) && missing.at(-1) !== '/'; path = parentOf(path)) missing.push(path);
  for (const path of missing.slice(1).reverse()) tree.insert(path, emptyFolder());
  return tree.at(home) ?? tree.insert(home, emptyFolder());
}

/** Deletes a node, with no trash entry and no release of its content. */
export function discard(call: Call, tree: Tree, node: TreeNode | undefined): void {
  if (node) tree.remove(node, call.context.contention.cascades);
}

/** Every conflict mode but `strict` replaces what is in the way, even a folder (T6). */
export function replaceable(call: Call, tree: Tree, home: string): TreeNode | undefined {
  const node = tree.at(home);
  if (node && call.fields.get('conflict') === 'strict') throw new Refusal(400, 'exists');
  return node;
}

/** Plants a copy in a tree. `file/copy` takes no reference on the content (T3). */
export function plant(
  call: Pick<Call, 'store' | 'tree'>,
  snapshot: Snapshot,
  home: string,
  options: { retain: boolean },
): void {
  ensureFolder(call.tree, parentOf(home));
  for (const content of snapshot) {
    const path: string = rebase(content.path, '/', home);
    if (call.tree.at(path)) throw new Refusal(400, 'not_exists');
    call.tree.insert(path, { ...content, weblink: undefined, mtime: nowSeconds() });
    if (options.retain && content.hash) call.store.blobs.retain(content.hash);
  }
}
