import { existing, pathField, required } from '../api/fields.ts';
import { revoke } from '../api/invites.ts';
import type { Call } from '../context.ts';
import { parentOf } from '../paths.ts';
import { nowSeconds, type TrashEntry, type TreeNode } from '../store/records.ts';
import { lookAlikeDescendants, looksBelow } from './like.ts';
import { leaveCopy } from './mounts.ts';
import { discard, ensureFolder, replaceable } from './nodes.ts';

/** Always reports success. It knows nothing of mounts (T10). */
export function remove(call: Call): string {
  const { store, tree } = call;
  const home: string = pathField(call);
  const top = tree.at(home);
  if (!top) return home;
  // The trash is filled by path and the tree is emptied by parent, so the two can disagree (T2, T15).
  const fillTrash = (): void => {
    const below: TreeNode[] = top.type === 'folder' ? lookAlikeDescendants(tree, home) : [];
    below.sort((a, b) => (a.home < b.home ? -1 : 1));
    const deletion = { accountId: tree.accountId, deletedAt: nowSeconds(), deletedFrom: parentOf(home) };
    for (const node of [top, ...below]) store.trash.add({ ...deletion, node: { ...node } });
  };
  call.claim(fillTrash);
  fillTrash();
  // Shares are found by the same pattern, even for a file.
  const isBelow = looksBelow(home);
  for (const share of store.sharesBy(tree).filter((candidate) => candidate.home === home || isBelow(candidate.home))) {
    if (share.access === 'read_write') leaveCopy(store, share);
    revoke(store, share);
  }
  discard(call, tree, top);
  return home;
}

/** Brings back one entry, the oldest for its path; a folder comes back empty (T12). */
export function restore(call: Call): string {
  const { store, tree } = call;
  const home: string = pathField(call, 'path');
  const revision = Number(required(call, 'restore_revision'));
  const entry: TrashEntry = existing(
    store.trash.of(tree.accountId).find(({ node }) => node.home === home && node.rev === revision),
  );
  discard(call, tree, replaceable(call, tree, home));
  if (home !== '/') ensureFolder(tree, parentOf(home));
  tree.insert(home, { ...entry.node, weblink: undefined, mtime: nowSeconds() });
  store.trash.remove(entry);
  return home;
}

/** Releases each entry's content, whether or not the entry ever held a reference (T2, T3). */
export function emptyTrash({ store, account }: Call): string {
  for (const entry of store.trash.of(account.id)) {
    store.trash.remove(entry);
    if (entry.node.hash) store.blobs.release(entry.node.hash);
  }
  return 'ok';
}
