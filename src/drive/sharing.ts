import type { Item } from '../tucha/types.ts';
import { type Access, assertMayWrite, assertWholeAccount, existing, type Found, find, viewOf } from './access.ts';
import { findNow } from './change/current.ts';
import { Mutation } from './change/mutation.ts';
import { DriveError } from './errors.ts';
import { freeName, spellable } from './names.ts';
import { childOf, parentOf } from './paths.ts';
import { withRetries } from './retry.ts';
import { freshView, listingOf } from './tree/locate.ts';
import type { Invite, PublicLink, ShareAccess, ShareMember } from './types.ts';
import { isRefusal } from './upstream-errors.ts';

export async function links(access: Access): Promise<PublicLink[]> {
  assertWholeAccount(access);
  const items = await access.account.client.published();
  return Promise.all(items.map((item) => toLink(access, item, item.weblink ?? '')));
}

export function publish(access: Access, path: string): Promise<PublicLink> {
  const { account } = access;
  return changeOwn(access, path, async ({ entry }, item) => {
    if (entry?.chunked)
      throw new DriveError('forbidden', 'This file is stored in chunks, which a public link cannot serve.');
    const id = await withRetries(account, () => account.client.publish(item.home));
    await announce(access, 'stale-folder', parentOf(item.home));
    return toLink(access, item, id);
  });
}

export async function unpublish(access: Access, id: string): Promise<void> {
  assertMayWrite(access);
  const link = (await links(access)).find((candidate) => candidate.id === id);
  if (!link) throw new DriveError('not-found', 'You have no public link with that id.');
  await repeatUntilGone(access, () => access.account.client.unpublish(id));
  await announce(access, 'stale-folder', parentOf(link.path));
}

export async function members(access: Access, path: string): Promise<ShareMember[]> {
  assertWholeAccount(access);
  const found = await find(access, path);
  return existing(found).kind === 'folder' && !found.spot.mount ? access.account.client.members(found.spot.home) : [];
}

export function invite(access: Access, path: string, email: string, right: ShareAccess): Promise<void> {
  const { account } = access;
  return changeOwn(access, path, async ({ spot }, { type, home }) => {
    if (type !== 'folder') throw new DriveError('wrong-kind', 'Only a folder can be shared.');
    if (email === account.email) throw new DriveError('invalid', 'A folder cannot be shared with its owner.');
    await withRetries(account, () => account.client.share(home, email, right));
    await account.shares.examine(account, spot.path, home);
  });
}

export function removeMember(access: Access, path: string, email: string): Promise<void> {
  const { account } = access;
  const { client } = account;
  return changeOwn(access, path, async (_found, { home, name }) => {
    if (!(await client.members(home)).some((member) => member.email === email)) {
      throw new DriveError('not-found', 'This folder is not shared with that email.');
    }
    await repeatUntilGone(access, () => client.unshare(home, email));
    await account.shares.end(account, account.email, email, name);
    // What the guest has cached must go at once.
    await account.listings.announce(email, [email], [{ is: 'stale-tree', home: '/' }]);
  });
}

export function invites(access: Access): Promise<Invite[]> {
  assertWholeAccount(access);
  return access.account.client.invites();
}

/** Mounts it in the root under a free name, as a private folder of the same name would hide it (T10). */
export async function accept(access: Access, token: string): Promise<void> {
  const { account } = access;
  const { name } = await inviteOf(access, token);
  const view = freshView(viewOf(access));
  const root = await listingOf(view, (await find(access, '/', view)).spot);
  const home = childOf(
    '/',
    freeName(spellable(name), (taken) => root?.spellingOf(taken) !== undefined),
  );
  await Mutation.of(access, [home], async () => {
    await withRetries(account, async () => {
      if ((await inviteOf(access, token)).home === undefined) await account.client.mount(token, home);
    });
    await announceMounts(access, home);
  });
}

export async function reject(access: Access, token: string): Promise<void> {
  const { account } = access;
  const { home, owner, name } = await inviteOf(access, token);
  if (home !== undefined) await unmount(access, home);
  await repeatUntilGone(access, () => account.client.rejectInvite(token));
  await account.shares.end(account, owner, account.email, name);
}

export function unmount(access: Access, path: string): Promise<void> {
  assertWholeAccount(access);
  return Mutation.of(access, [path], async () => {
    const found = await findNow(access, path);
    const { spot } = found;
    if (!existing(found).mount && !(spot.shadowed && !spot.parent?.shadowed)) {
      throw new DriveError('wrong-kind', "This is not another account's shared folder.");
    }
    await repeatUntilGone(access, () => access.account.client.unmount(spot.home));
    await announceMounts(access, spot.home);
  });
}

function changeOwn<Result>(
  access: Access,
  path: string,
  work: (found: Found, item: Item) => Promise<Result>,
): Promise<Result> {
  assertWholeAccount(access);
  return Mutation.of(access, [path], async () => {
    const found = await findNow(access, path);
    const { item, mount } = found.spot;
    if (existing(found).path === '/')
      throw new DriveError('forbidden', 'The top folder cannot be shared or published.');
    if (mount) throw new DriveError('forbidden', 'Only its owner can share or publish this.');
    if (!item) throw new DriveError('forbidden', 'This file is kept by the gateway, and is not in Tucha.');
    return work(found, item);
  });
}

async function inviteOf(access: Access, token: string): Promise<Invite> {
  assertMayWrite(access);
  const found = (await invites(access)).find((candidate) => candidate.token === token);
  if (!found) throw new DriveError('not-found', 'You have no such invitation. Its owner may have withdrawn it.');
  return found;
}

/** If an answer was lost, the repeat finds nothing left to do. */
function repeatUntilGone({ account }: Access, call: () => Promise<void>): Promise<void> {
  return withRetries(account, (attempt) =>
    call().catch((error: unknown) => {
      if (attempt === 0 || !isRefusal(error, 'not_exists')) throw error;
    }),
  );
}

async function toLink({ account }: Access, { home, type }: Item, id: string): Promise<PublicLink> {
  return { path: home, kind: type, id, url: await account.client.linkUrl(id) };
}

async function announceMounts(access: Access, home: string): Promise<void> {
  access.account.shares.forget(access.account);
  await announce(access, 'stale-tree', home);
  await announce(access, 'stale-folder', parentOf(home));
}

function announce({ account }: Access, is: 'stale-folder' | 'stale-tree', home: string): Promise<void> {
  return account.listings.announce(account.email, [account.email], [{ is, home }]);
}
