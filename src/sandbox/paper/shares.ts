import { existing, lookUp, ownNode, pathField } from '../api/fields.ts';
import { detach, invite, inviteField, ownInvite } from '../api/invites.ts';
import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { isWithin } from '../paths.ts';
import type { Share, TreeNode } from '../store/records.ts';
import { emptyFolder } from '../store/tree.ts';
import { checkRoom, copyOf, findTarget, graft, shareOf, type Target } from './places.ts';

const MAX_GUESTS = 200;
const MAX_SHARED_FOLDERS = 50;

export function share(call: Call): string {
  const { email } = inviteField(call);
  const node: TreeNode = ownNode(call);
  if (node.type !== 'folder' || node.home === '/') throw new Refusal(400, 'unprocessable_entry');
  if (email === call.account.email) throw new Refusal(400, 'owner', 'invite_email');
  if (!call.store.accounts.byEmail(email)) throw new Refusal(406, 'invalid', 'invite_email');

  const shares: Share[] = call.store.sharesBy(call.tree);
  const others = new Set<string>(shares.map(({ home }) => home).filter((home) => home !== node.home));
  const nested: boolean = [...others].some((home) => isWithin(home, node.home) || isWithin(node.home, home));
  if (nested || call.tree.subtree(node).some((below) => below.mount)) throw new Refusal(400, 'trees_conflict');
  if (others.size >= MAX_SHARED_FOLDERS) throw new Refusal(400, 'export_limit_exceeded');
  const guests: Share[] = shares.filter(({ home, guest }) => home === node.home && guest !== email);
  if (guests.length >= MAX_GUESTS) throw new Refusal(400, 'user_limit_exceeded');
  return invite(call);
}

/** Shares do not nest, so a mount can lie neither in another mount nor in a folder that its guest shares. */
export function checkMountable({ store, tree }: Call, target: Target): void {
  const shared: boolean = store.sharesBy(tree).some(({ home }) => isWithin(target.home, home));
  if (shared || target.tree !== tree) throw new Refusal(400, 'trees_conflict');
}

export function mount(call: Call): string {
  const invited: Share = ownInvite(call);
  if (invited.mountedAt !== undefined) throw new Refusal(400, 'exists');
  const target: Target = findTarget(call, pathField(call), 'folder', 'rename');
  checkMountable(call, target);
  call.store.shares.update(invited, { mountedAt: target.home, status: 'accepted' });
  return graft(target, [{ ...emptyFolder(), path: '/', mount: invited.token }]);
}

export function unmount(call: Call): string {
  const node: TreeNode = ownNode(call);
  const mounted: Share = existing(shareOf(call.store, node));
  const source: Found = lookUp(call, node.home);
  const target: Target = { tree: call.tree, home: node.home, visible: node.home };
  const keepCopy: boolean = call.fields.get('clone_copy') === 'true';
  if (keepCopy) checkRoom(call, target, source.node.size);
  detach(call.store, mounted);
  return keepCopy ? graft(target, copyOf(source)) : node.home;
}
