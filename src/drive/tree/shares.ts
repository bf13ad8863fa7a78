import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Effect, ShareLink, State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Invite } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { isGuest, membersOf } from '../basics/members.ts';
import { nameOf } from '../paths.ts';
import { touch } from './marks.ts';
import type { News } from './news.ts';
import type { Mount, Node } from './node.ts';

/** In place of an invite's digest, it matches none. */
const ENDED = 'ended';

interface Parts {
  readonly state: Pick<State, 'shareLinks' | 'delegations' | 'apply'>;
  readonly news: News;
  readonly cacheMs: number;
}

/**
 * Gives a shared folder one identity for its owner and all guests, so that they share locks, times and properties.
 * A guest is told the owner and the folder's name but not its path (T10). Until a request by the owner shows the
 * path, guests keep their state under a stand-in, and it is carried over then.
 */
export class Shares {
  readonly #parts: Parts;
  readonly #invites = new LRUCache<string, { readonly asked: number; readonly list: readonly Invite[] }>({ max: 1000 });
  readonly #examined = new LRUCache<string, number>({ max: 10_000 });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async mountAt(client: TuchaClient, path: string, home: string, since: number): Promise<Mount> {
    const invites = await this.#invitesOf(client, home, since);
    const invite = invites.find((candidate) => candidate.home === home);
    const guest = client.email;
    if (!invite) return { path, guest, owner: guest, writable: true, lockRoot: path, attributeRoot: path };
    const { owner, name } = invite;
    const hasNamesake = hasNamesakeIn(invites, invite);
    const ownersPath = hasNamesake ? undefined : await this.#ownersPath(client, invite, path);
    const writable = invite.access === 'read_write';
    const teams = writable && !hasNamesake ? await this.#parts.state.delegations.ownedBy(owner) : [];
    return {
      path,
      guest,
      owner,
      writable,
      isTeam: teams.some((team) => (ownersPath ? team.path === ownersPath : nameOf(team.path) === name)),
      lockRoot: ownersPath ?? lockStandIn(name),
      attributeRoot: ownersPath ?? attributeStandIn(client.email, hasNamesake ? digestOf(invite) : name),
    };
  }

  /** Looks at one of the owner's folders if a guest waits to learn where a share of its name is. */
  async examineIfWanted(client: TuchaClient, folder: Node): Promise<void> {
    const links = await this.#parts.state.shareLinks.ownedBy(client.email);
    const waiting = links.filter((link) => link.path === undefined && link.name === nameOf(folder.path));
    if (waiting.length === 0) return;
    const key = JSON.stringify([folder.home, waiting]);
    if (now() - (this.#examined.get(key) ?? 0) < this.#parts.cacheMs) return;
    await this.examine(client, folder.path, folder.home);
    this.#examined.set(key, now());
  }

  /** Tells the guests of one of the owner's folders, if it has any, where it is. */
  async examine(client: TuchaClient, path: string, home: string): Promise<void> {
    const { state } = this.#parts;
    const owner = client.email;
    const name = nameOf(path);
    for (const { email: guest, status } of (await client.members(home)).filter(isGuest)) {
      const link = await this.#findLink(owner, guest, name);
      // The invite that the guest was seen with was mounted, so one that waits may be another.
      const seen = status === 'accepted' && link?.invite !== ENDED ? link?.invite : undefined;
      if (link?.path === path && link.invite === seen) continue;
      if (link?.path && link.path !== path && (await isShared(client, link.path, guest))) {
        // The guest has two of this name, and might come with either.
        if (link.invite === undefined) await this.#end(link);
        continue;
      }
      const invite = link?.path ? undefined : seen;
      await state.shareLinks.save({ owner, guest, name, path, invite, mount: link?.mount });
      const to = { owner, path };
      const effects: Effect[] = [
        { do: 'relock', from: { owner, path: lockStandIn(name) }, to },
        { do: 'merge', from: { owner, path: attributeStandIn(guest, name) }, to },
      ];
      await state.apply(effects);
    }
  }

  /** After a share has ended: its guest may have another of the same name, which must not take over its path. */
  async end(owner: string, guest: string, path: string): Promise<void> {
    const link = await this.#findLink(owner, guest, nameOf(path));
    if (link?.path === path) await this.#end(link);
  }

  /** The same from the guest's side, where only a waiting invite can be told from the one whose path is known. */
  async decline(guest: string, invite: Invite): Promise<void> {
    const link = await this.#findLink(invite.owner, guest, invite.name);
    const isAnother = invite.home === undefined && link?.invite !== undefined && link.invite !== digestOf(invite);
    if (!link?.path || isAnother) return;
    await this.#end(link);
    await this.touch(link.owner, link.path);
  }

  /** Sync clients learn of other rights in a folder only if the ETags above it change, its guests' too. */
  touch(owner: string, path: string): Promise<void> {
    return this.#parts.state.apply(touch({ owner, home: path }));
  }

  /** Where the owner's shares were last seen. */
  async knownPaths(owner: string): Promise<string[]> {
    return [...new Set((await this.#parts.state.shareLinks.ownedBy(owner)).flatMap(({ path }) => path ?? []))];
  }

  forget(client: TuchaClient): void {
    this.#invites.delete(client.email);
  }

  #end(link: ShareLink): Promise<void> {
    return this.#parts.state.shareLinks.save({ ...link, invite: ENDED, mount: undefined });
  }

  async #invitesOf(client: TuchaClient, home: string, since: number): Promise<readonly Invite[]> {
    const cached = this.#invites.get(client.email);
    // An owner's change of this guest's right is announced as a write.
    const oldest = Math.max(since, this.#parts.news.lastWrite(client.email, client.email));
    if (cached && cached.asked >= oldest && cached.list.some((invite) => invite.home === home)) return cached.list;
    const asked = now();
    const list = await client.invites();
    this.#invites.set(client.email, { asked, list });
    return list;
  }

  async #ownersPath(client: TuchaClient, invite: Invite, mount: string): Promise<string | undefined> {
    const { owner, name } = invite;
    const link = await this.#findLink(owner, client.email, name);
    const digest = digestOf(invite);
    if (link?.invite === digest && link.mount === mount) return link.path;
    // The path may be that of an invite which is newer than the cached list.
    if (link?.path && link.invite === undefined && hasNamesakeIn(await client.invites(), invite)) return undefined;
    // A new invite may be to another folder of the same name, so what we knew of the old one must not be used.
    const path = link?.invite === undefined || link.invite === digest ? link?.path : undefined;
    await this.#parts.state.shareLinks.save({ owner, guest: client.email, name, path, invite: digest, mount });
    return path;
  }

  async #findLink(owner: string, guest: string, name: string): Promise<ShareLink | undefined> {
    const links = await this.#parts.state.shareLinks.ownedBy(owner);
    return links.find((link) => link.guest === guest && link.name === name);
  }
}

async function isShared(owner: TuchaClient, home: string, guest: string): Promise<boolean> {
  return (await membersOf(owner, home)).some((member) => member.email === guest && isGuest(member));
}

function hasNamesakeIn(invites: readonly Invite[], { token, owner, name }: Invite): boolean {
  return invites.some((other) => other.token !== token && other.owner === owner && other.name === name);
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
