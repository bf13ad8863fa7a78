import type { Call } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { nameOf } from '../paths.ts';
import { randomHex } from '../store/accounts.ts';
import type { Share } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { Tree } from '../store/tree.ts';
import { existing, ownNode, pathField, required } from './fields.ts';
import { treeId } from './items.ts';

export function inviteField(call: Call): { email: string; access?: unknown } {
  const text: string = required(call, 'invite');
  try {
    const { email, access } = JSON.parse(text);
    if (typeof email === 'string' && email) return { email, access };
  } catch {
    // Refused below, like any other invite without an email.
  }
  throw new Refusal(400, 'invalid');
}

/** The invite that `invite_token` names, if it is addressed to the caller. */
export function ownInvite(call: Call): Share {
  const token: string = required(call, 'invite_token');
  return existing(call.store.shares.of(call.account.email).find((share) => share.token === token));
}

function findShare({ store, account }: Call, home: string, guest: string): Share | undefined {
  return store.shares.of(guest).find((share) => share.ownerId === account.id && share.home === home);
}

/** Invites a guest, or changes their access. Returns the invite token. */
export function invite(call: Call): string {
  const { email: guest, access } = inviteField(call);
  if (access !== 'read_only' && access !== 'read_write') throw new Refusal(400, 'invalid');
  if (guest === call.account.email) throw new Refusal(403, 'forbidden');
  const { home } = ownNode(call);
  const { shares } = call.store;
  const share: Share =
    findShare(call, home, guest) ??
    shares.add({ ownerId: call.account.id, guest, token: randomHex(16), home, access, status: 'pending' });
  shares.update(share, { access, status: share.status === 'rejected' ? 'pending' : share.status });
  return share.token;
}

/** Takes a share out of its guest's tree. */
export function detach(store: Store, share: Share, status: Share['status'] = 'pending'): void {
  const guest = store.accounts.byEmail(share.guest);
  const tree = guest && store.tree(guest.id);
  const node = tree?.at(share.mountedAt ?? '');
  if (node?.mount === share.token) tree?.remove(node);
  store.shares.update(share, { mountedAt: undefined, status });
}

export function revoke(store: Store, share: Share): void {
  detach(store, share);
  store.shares.remove(share);
}

export function unshare(call: Call): string {
  const home: string = pathField(call);
  revoke(call.store, existing(findShare(call, home, inviteField(call).email)));
  return home;
}

export function reject(call: Call): string {
  detach(call.store, ownInvite(call), 'rejected');
  return 'ok';
}

export function listGuests(call: Call): { invited: object[] } {
  const home: string = pathField(call);
  const shares: Share[] = call.store.sharesBy(call.tree).filter((share) => share.home === home);
  shares.sort((a, b) => (a.guest < b.guest ? -1 : 1));
  return { invited: shares.map(({ guest, status, access }) => ({ email: guest, status, access, name: guest })) };
}

export function listIncoming({ context, store, account }: Call): { list: object[] } {
  const open: Share[] = store.shares.of(account.email).filter((share) => share.status !== 'rejected');
  const list: object[] = open.map((share: Share): object => {
    const { email } = store.accounts.byId(share.ownerId);
    const tree: Tree = store.tree(share.ownerId);
    return {
      owner: { email, name: email },
      access: share.access,
      name: nameOf(share.home),
      home: share.mountedAt,
      invite_token: share.token,
      ...(context.personality.strict
        ? { size: tree.at(share.home)?.size ?? 0, tree: treeId(tree) }
        : { size: 0, is_mounted: share.mountedAt !== undefined }),
    };
  });
  return { list };
}
