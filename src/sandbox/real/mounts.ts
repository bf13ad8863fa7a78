import { existing, pathField } from '../api/fields.ts';
import { detach, ownInvite } from '../api/invites.ts';
import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { isWithin, rebase } from '../paths.ts';
import type { Share } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { Tree } from '../store/tree.ts';
import { plant } from './nodes.ts';

// A mount is only a pair of paths. It is no node, and only some calls think of it (T10).

export type Mount = Share & { mountedAt: string };

export function mountsOf(store: Store, tree: Tree): Mount[] {
  const shares: Share[] = store.shares.of(store.accounts.byId(tree.accountId).email);
  return shares.filter((share: Share): share is Mount => share.mountedAt !== undefined);
}

/** Where a path lies in the owner's tree, if it is in a mount. */
export function throughMount(
  store: Store,
  tree: Tree,
  home: string,
): { share: Share; tree: Tree; home: string } | undefined {
  const share = mountsOf(store, tree).find((mount: Mount) => isWithin(home, mount.mountedAt));
  return share && { share, tree: store.tree(share.ownerId), home: rebase(home, share.mountedAt, share.home) };
}

/** The caller's own node comes first, so a private folder hides a share. */
export function find(store: Store, tree: Tree, home: string): Found | undefined {
  const own = tree.at(home);
  if (own) return { tree, node: own };
  const mounted = throughMount(store, tree, home);
  const node = mounted?.tree.at(mounted.home);
  return mounted && node && { tree: mounted.tree, node, share: mounted.share };
}

export function mount(call: Call): string {
  const { store, tree } = call;
  const wanted: string = pathField(call);
  const share: Share = ownInvite(call);
  const taken = (home: string): boolean =>
    tree.at(home) !== undefined || mountsOf(store, tree).some((other) => other !== share && other.mountedAt === home);
  if (taken(wanted) && call.fields.get('conflict') === 'strict') throw new Refusal(400, 'exists');
  let mountedAt: string = wanted;
  for (let number = 1; taken(mountedAt); number++) mountedAt = `${wanted} (${number})`;
  store.shares.update(share, { mountedAt, status: 'accepted' });
  return 'ok';
}

export function unmount(call: Call): string {
  const { store, tree } = call;
  const home: string = pathField(call);
  const share: Mount = existing(mountsOf(store, tree).find((candidate) => candidate.mountedAt === home));
  if (call.fields.get('clone_copy') === 'true') leaveCopy(store, share);
  detach(store, share);
  return 'ok';
}

/** Gives the guest a private copy of a share, where it is mounted. */
export function leaveCopy(store: Store, share: Share): void {
  const guest = store.accounts.byEmail(share.guest);
  const owner: Tree = store.tree(share.ownerId);
  const top = owner.at(share.home);
  if (!guest || !top || share.mountedAt === undefined) return;
  const tree: Tree = store.tree(guest.id);
  if (!tree.at(share.mountedAt)) plant({ store, tree }, owner.snapshot(top), share.mountedAt, { retain: true });
}
