import { existing } from '../api/fields.ts';
import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { childOf, freePath, nameOf, parentOf, rebase } from '../paths.ts';
import type { Share, Snapshot, TreeNode } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { Tree } from '../store/tree.ts';

const MAX_NAME_LENGTH = 255;

/** Where something is about to be put. */
export interface Target {
  readonly tree: Tree;
  /** The path in `tree`, which through a mount is the owner's. */
  readonly home: string;
  /** The path as the caller sees it. */
  readonly visible: string;
  readonly replaces?: TreeNode;
}

export function shareOf(store: Store, mount: TreeNode): Share | undefined {
  return store.shares.of(store.accounts.byId(mount.accountId).email).find((share) => share.token === mount.mount);
}

/** Follows a path. A mount point leads to the owner's folder. */
export function find(store: Store, tree: Tree, home: string): Found | undefined {
  let nearest: string = home;
  while (nearest !== '/' && !tree.at(nearest)) nearest = parentOf(nearest);
  const own = tree.at(nearest);
  if (!own?.mount) return own && nearest === home ? { tree, node: own } : undefined;
  const share = shareOf(store, own);
  if (!share) return undefined;
  const owner: Tree = store.tree(share.ownerId);
  const node = owner.at(rebase(home, nearest, share.home));
  return node && { tree: owner, node, share };
}

/** What a call removes or moves. A mount point is the guest's own, so here it stands for itself. */
export function findSource({ store, tree }: Call, home: string): Found | undefined {
  if (home === '/') throw new Refusal(400, 'invalid');
  const own = tree.at(home);
  const found = own ? { tree, node: own } : find(store, tree, home);
  if (found) checkWritable(found);
  return found;
}

function checkWritable({ share }: Found): void {
  if (share?.access === 'read_only') throw new Refusal(403, 'readonly');
}

export function checkName(name: string): void {
  if (name === '') throw new Refusal(400, 'required');
  if (name === '.' || name === '..' || name.includes('/') || name.includes('\0')) throw new Refusal(400, 'invalid');
  if ([...name].length > MAX_NAME_LENGTH) throw new Refusal(400, 'name_too_long');
}

/** Checks the name, the parent and the conflict mode. `rewrite` only ever puts a file over a file. */
export function findTarget(
  call: Call,
  path: string,
  type: 'file' | 'folder',
  defaultMode: 'strict' | 'rename' = 'strict',
): Target {
  if (path === '/') throw new Refusal(400, 'exists');
  checkName(nameOf(path));
  const parent: Found = existing(find(call.store, call.tree, parentOf(path)));
  if (parent.node.type !== 'folder') throw new Refusal(404, 'not_exists');
  checkWritable(parent);
  const { tree } = parent;
  const mode: string = call.fields.get('conflict') || defaultMode;
  const wanted: string = childOf(parent.node.home, nameOf(path));
  const home: string = mode === 'rename' ? freePath(wanted, (other) => tree.at(other) !== undefined) : wanted;
  const replaces = tree.at(home);
  if (replaces && (mode !== 'rewrite' || type !== 'file' || replaces.type !== 'file')) throw new Refusal(400, 'exists');
  return { tree, home, visible: childOf(parentOf(path), nameOf(home)), replaces };
}

export function checkRoom({ store }: Call, { tree, replaces }: Target, bytes: number): void {
  const growth: number = bytes - (replaces?.size ?? 0);
  if (growth > 0 && !store.hasRoom(tree, growth)) throw new Refusal(507, 'overquota');
}

/** Puts a subtree at its target, and returns the path that the caller sees it at. */
export function graft({ tree, home, visible, replaces }: Target, snapshot: Snapshot): string {
  if (replaces) tree.remove(replaces);
  for (const content of snapshot) tree.insert(rebase(content.path, '/', home), content);
  return visible;
}

/** A subtree without its public links and mounts, which do not multiply. */
export function copyOf({ tree, node }: Found): Snapshot {
  return tree
    .snapshot(node)
    .filter((content) => !content.mount)
    .map((content) => ({ ...content, weblink: undefined }));
}
