import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Effect, ShareLink } from '../../state/types.ts';
import type { Invite } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { nameOf } from '../paths.ts';

/** In place of an invite's digest, it matches none. */
const ENDED = 'ended';

/** A share as its guest sees it. */
export interface Mount {
  /** Where it is in the guest's tree. */
  readonly path: string;
  readonly owner: string;
  readonly writable: boolean;
  /** What its top is called in the owner's locks, and in the owner's attributes. */
  readonly lockRoot: string;
  readonly attributeRoot: string;
}

/**
 * Gives a shared folder one identity for its owner and all guests, so that they share locks, times and properties.
 * A guest is told the owner and the folder's name but not its path (T10). Until a request by the owner shows the
 * path, guests keep their state under a stand-in, and it is carried over then.
 */
export class Shares {
  readonly #invites = new LRUCache<string, { readonly asked: number; readonly list: readonly Invite[] }>({ max: 1000 });
  readonly #examined = new LRUCache<string, number>({ max: 10_000 });

  async mountAt(account: Account, path: string, home: string, since: number): Promise<Mount> {
    const invites = await this.#invitesOf(account, home, since);
    const invite = invites.find((candidate) => candidate.home === home);
    if (!invite) return { path, owner: account.email, writable: true, lockRoot: path, attributeRoot: path };
    const { owner, name } = invite;
    const hasNamesake = invites.some((other) => other !== invite && other.owner === owner && other.name === name);
    const ownersPath = hasNamesake ? undefined : await this.#ownersPath(account, invite);
    return {
      path,
      owner,
      writable: invite.access === 'read_write',
      lockRoot: ownersPath ?? lockStandIn(name),
      attributeRoot: ownersPath ?? attributeStandIn(account.email, hasNamesake ? digestOf(invite) : name),
    };
  }

  /** Looks at one of the owner's folders if a guest waits to learn where a share of its name is. */
  async examineIfWanted(account: Account, links: readonly ShareLink[], path: string, home: string): Promise<void> {
    const waiting = links.filter((link) => link.path === undefined && link.name === nameOf(path));
    if (waiting.length === 0) return;
    const key = JSON.stringify([home, waiting]);
    if (performance.now() - (this.#examined.get(key) ?? -Infinity) < account.cacheMs) return;
    await this.examine(account, path, home);
    this.#examined.set(key, performance.now());
  }

  /** Tells the guests of one of the owner's folders, if it has any, where it is. */
  async examine(account: Account, path: string, home: string): Promise<void> {
    const { email: owner, state } = account;
    const name = nameOf(path);
    for (const { email: guest } of await account.client.members(home)) {
      const link = await findLink(account, owner, guest, name);
      if (link?.path === path) continue;
      await state.shareLinks.save({ owner, guest, name, path, invite: link?.path ? undefined : link?.invite });
      const to = { owner, path };
      const effects: Effect[] = [
        { do: 'relock', from: { owner, path: lockStandIn(name) }, to },
        { do: 'merge', from: { owner, path: attributeStandIn(guest, name) }, to },
      ];
      await state.apply(effects);
    }
  }

  /** After a share has ended: its guest may have another of the same name, which must not take over its path. */
  async end(account: Account, owner: string, guest: string, name: string): Promise<void> {
    const link = await findLink(account, owner, guest, name);
    if (link?.path) await account.state.shareLinks.save({ ...link, invite: ENDED });
  }

  forget(account: Account): void {
    this.#invites.delete(account.email);
  }

  async #invitesOf(account: Account, home: string, since: number): Promise<readonly Invite[]> {
    const cached = this.#invites.get(account.email);
    if (cached && cached.asked >= since && cached.list.some((invite) => invite.home === home)) return cached.list;
    const asked = performance.now();
    const list = await account.client.invites();
    this.#invites.set(account.email, { asked, list });
    return list;
  }

  async #ownersPath(account: Account, invite: Invite): Promise<string | undefined> {
    const { owner, name } = invite;
    const link = await findLink(account, owner, account.email, name);
    const digest = digestOf(invite);
    if (link?.invite === digest) return link.path;
    // A new invite may be to another folder of the same name, so what we knew of the old one must not be used.
    const path = link?.invite === undefined ? link?.path : undefined;
    await account.state.shareLinks.save({ owner, guest: account.email, name, path, invite: digest });
    return path;
  }
}

async function findLink(account: Account, owner: string, guest: string, name: string): Promise<ShareLink | undefined> {
  return (await account.state.shareLinks.ownedBy(owner)).find((link) => link.guest === guest && link.name === name);
}

function digestOf(invite: Invite): string {
  return createHash('sha256').update(invite.token).digest('hex');
}

function lockStandIn(name: string): string {
  return `//${name}`;
}

/** Each guest has its own: two shares of one owner may have the same name, and their guests must not meet. */
function attributeStandIn(guest: string, name: string): string {
  return `///${encodeURIComponent(guest)}/${name}`;
}
