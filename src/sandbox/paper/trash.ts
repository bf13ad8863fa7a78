import { existing, pathField, required } from '../api/fields.ts';
import { detach, revoke } from '../api/invites.ts';
import type { Call } from '../context.ts';
import { childOf, isWithin, parentOf } from '../paths.ts';
import { nowSeconds, type TrashEntry } from '../store/records.ts';
import { emptyFolder } from '../store/tree.ts';
import { checkRoom, copyOf, find, findSource, findTarget, graft, shareOf, type Target } from './places.ts';

/** A folder goes only with a trailing slash and a file only without; anything else succeeds and does nothing. */
export function remove(call: Call): string {
  const { store } = call;
  const home: string = pathField(call);
  const found = findSource(call, home);
  if (!found || (found.node.type === 'folder') !== required(call, 'home').endsWith('/')) return home;
  const { tree, node } = found;
  for (const below of tree.subtree(node)) {
    const share = below.mount && shareOf(store, below);
    if (share) detach(store, share);
  }
  if (node.mount) return home;
  for (const share of store.sharesBy(tree)) if (isWithin(share.home, node.home)) revoke(store, share);
  const snapshot = copyOf(found);
  tree.remove(node);
  store.trash.add({
    accountId: tree.accountId,
    // The revision of the removal tells several deletions of one path apart.
    node: { ...node, rev: tree.revision },
    deletedAt: nowSeconds(),
    deletedFrom: childOf(parentOf(node.home), ''),
    snapshot,
  });
  return home;
}

export function restore(call: Call): string {
  const { store, tree } = call;
  const home: string = pathField(call, 'path');
  const revision = Number(required(call, 'restore_revision'));
  const entry: TrashEntry = existing(
    store.trash.of(tree.accountId).find(({ node }) => node.home === home && node.rev === revision),
  );
  const missing: string[] = [];
  for (let path = parentOf(home); !find(store, tree, path); path = parentOf(path)) missing.unshift(path);
  for (const path of missing) graft(findTarget(call, path, 'folder'), [{ ...emptyFolder(), path: '/' }]);
  const target: Target = findTarget(call, home, entry.node.type, 'rename');
  checkRoom(call, target, entry.node.size);
  store.trash.remove(entry);
  return graft(target, entry.snapshot ?? [{ ...entry.node, path: '/' }]);
}

/** The specification never says when content goes, so it stays. */
export function emptyTrash({ store, account }: Call): string {
  for (const entry of store.trash.of(account.id)) store.trash.remove(entry);
  return 'ok';
}
