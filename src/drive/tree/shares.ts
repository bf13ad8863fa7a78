import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { Node, Place, Share, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Invite, ShareAccess, ShareMember } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { isGuest, membersOf } from '../basics/members.ts';
import { isPinned } from '../basics/pins.ts';
import type { Retries } from '../basics/retry.ts';
import { isWithin, nameOf, rebase } from '../paths.ts';
import type { Folder, Location, Mount } from './location.ts';
import type { News } from './news.ts';

interface Parts {
  readonly state: Pick<State, 'shares' | 'delegations' | 'nodes' | 'cluster' | 'apply'>;
  readonly news: News;
  readonly retries: Retries;
  readonly cacheMs: number;
}

type OwnFolder = Pick<Location, 'path' | 'home'>;

/**
 * Gives a shared folder one node for its owner and all guests. Tucha tells a guest the invitation's token but not the
 * folder's path (T10), and tells the owner that token only if the invitation is repeated (T19). Until a request by the
 * owner has done so, a guest's nodes lie under a stand-in.
 */
export class Shares {
  readonly #parts: Parts;
  readonly #invites = new LRUCache<string, { readonly asked: number; readonly list: readonly Invite[] }>({ max: 1000 });
  /** When each invitation was last repeated to learn its token, and which folders were tried for an awaited token. */
  readonly #asked = new LRUCache<string, number>(atMost(10_000));

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Resolves a guest's mount point to the share and its top node. `own` is the guest's node for the mount point, and
   * serves as the top node if Tucha shows no invitation.
   */
  async mountAt(client: TuchaClient, path: string, own: Node, since: number): Promise<{ mount: Mount; node: Node }> {
    const { nodes, delegations } = this.#parts.state;
    const guest = client.email;
    const invite = await this.#inviteAt(client, own.home ?? path, since);
    if (!invite)
      return { mount: { path, guest, owner: guest, writable: true, lockRoot: path, nodeRoot: path }, node: own };

    const { owner, name } = invite;
    const share = await this.#noteMount(guest, invite, path);
    const known = await this.#folderOf(share);
    const nodeRoot = (known && share.path) || standInOf(share);
    const node = known ?? (await nodes.folderAt({ owner, path: nodeRoot }));
    const namesakes = this.#invites.get(guest)?.list.filter((other) => other.owner === owner && other.name === name);
    const lockRoot = share.path ?? (namesakes?.length === 1 ? lockStandIn(name) : standInOf(share));
    const writable = invite.access === 'read_write';
    const isTeam = (writable ? await delegations.ownedBy(owner) : []).some((team) =>
      share.path ? team.path === share.path && isPinned(team, node) : nameOf(team.path) === name,
    );
    return {
      mount: { path, guest, owner, writable, isTeam, lockRoot, nodeRoot },
      node,
    };
  }

  /** For each share that a guest has mounted: its mount point, and a revision that changes with each change in it. */
  async revisions(guest: string): Promise<{ path: string; revision: string }[]> {
    const { shares, nodes } = this.#parts.state;
    const found: { path: string; revision: string }[] = [];
    for (const share of await shares.mountedBy(guest)) {
      const node = (await this.#folderOf(share)) ?? (await nodes.at({ owner: share.owner, path: standInOf(share) }));
      if (node) found.push({ path: share.mount as string, revision: `${node.id} ${node.latest}` });
    }
    return found;
  }

  /** The paths at which a guest sees one of an owner's places: one for each mounted share that contains the place. */
  async guestPaths(guest: string, { owner, path }: Place): Promise<string[]> {
    return (await this.#parts.state.shares.mountedBy(guest)).flatMap((share) => {
      const top = [share.path, standInOf(share)].find((root) => root && share.owner === owner && isWithin(path, root));
      return top ? rebase(path, top, share.mount as string) : [];
    });
  }

  /** The owner's path for an invitation, if it is known. */
  async pathOf({ owner, token }: Invite): Promise<string | undefined> {
    return (await this.#parts.state.shares.ownedBy(owner)).find((share) => share.token === digestOf(token))?.path;
  }

  /**
   * As `identify`, but only if a guest has a share with this folder's name whose path on the owner's side is still
   * unknown. Returns whether Tucha was asked.
   */
  async identifyIfAwaited(client: TuchaClient, folder: Folder): Promise<boolean> {
    const shares = await this.#parts.state.shares.ownedBy(client.email);
    const awaited = shares.filter(({ path, name }) => path === undefined && name === folder.node.name);
    const key = JSON.stringify([folder.node.id, awaited.map(({ token }) => token)]);
    if (awaited.length === 0 || this.#asked.has(key)) return false;
    await this.#identify(client, folder, ({ email }) => awaited.some(({ guest }) => guest === email));
    this.#asked.set(key, now());
    return true;
  }

  /** Learns the token of each invitation to one of the owner's folders, so that its guests get the owner's nodes. */
  identify(client: TuchaClient, folder: OwnFolder): Promise<void> {
    const isDue = ({ email }: ShareMember): boolean =>
      now() - (this.#asked.get(JSON.stringify([client.email, folder.home, email])) ?? 0) >= this.#parts.cacheMs;
    return this.#identify(client, folder, isDue);
  }

  async invite(client: TuchaClient, folder: OwnFolder, guest: string, access: ShareAccess): Promise<void> {
    await this.#alone(client, folder.home, () => this.#invite(client, folder, guest, access));
  }

  /** Ends a guest's share by calling `unshare`, under a claim that keeps all gateways from repeating the invitation. */
  async end(
    client: TuchaClient,
    { path, home }: OwnFolder,
    guest: string,
    unshare: () => Promise<void>,
  ): Promise<void> {
    const { state, news } = this.#parts;
    const owner = client.email;
    await this.#alone(client, home, unshare);
    await news.announce({ writer: owner, owners: [guest], isDoubtful: true });
    for (const share of await state.shares.ownedBy(owner))
      if (share.path === path && share.guest === guest) await state.shares.remove(share);
    this.#asked.delete(JSON.stringify([owner, home, guest]));
  }

  /** Where the owner's shares were last seen. */
  async knownPaths(owner: string): Promise<string[]> {
    return [...new Set((await this.#parts.state.shares.ownedBy(owner)).flatMap(({ path }) => path ?? []))];
  }

  async #identify(client: TuchaClient, folder: OwnFolder, isWanted: (member: ShareMember) => boolean): Promise<void> {
    // Repeating the invitation of a guest who has declined would invite them again.
    const wanted = async (): Promise<ShareMember[]> =>
      (await membersOf(client, folder.home)).filter((member) => isGuest(member) && isWanted(member));
    if ((await wanted()).length === 0) return;
    await this.#alone(client, folder.home, async () => {
      for (const { email, access } of await wanted()) await this.#invite(client, folder, email, access);
    });
  }

  async #invite(client: TuchaClient, { path, home }: OwnFolder, guest: string, access: ShareAccess): Promise<void> {
    const { state, retries, news } = this.#parts;
    const [owner, name] = [client.email, nameOf(path)];
    const token = digestOf(await retries.run(() => client.share(home, guest, access)));
    this.#asked.set(JSON.stringify([owner, home, guest]), now());
    const known = await state.shares.ownedBy(owner);
    for (const share of known)
      if (share.path === path && share.guest === guest && share.token !== token) await state.shares.remove(share);
    if (known.some((share) => share.token === token && share.path === path)) return;

    const [share, to] = [
      { token, owner, guest, name, path },
      { owner, path },
    ];
    await state.apply([
      { do: 'share', owner, share },
      { do: 'relock', holder: guest, from: { owner, path: lockStandIn(name) }, to },
      { do: 'relock', holder: guest, from: { owner, path: standInOf(share) }, to },
      { do: 'merge', from: { owner, path: standInOf(share) }, to },
    ]);
    if (known.some((awaited) => awaited.token === token)) await news.announce({ writer: owner, isDoubtful: true });
  }

  async #alone(client: TuchaClient, home: string, work: () => Promise<void>): Promise<void> {
    const { cluster } = this.#parts.state;
    const release = await cluster.claim('once', [{ key: `share ${client.email} ${home}`, exclusive: true }]);
    await cluster.catchUp().then(work).finally(release);
  }

  /**
   * The node of a share's folder. Undefined if the share's path is unknown, or the owner has no folder there, as after
   * another client's rename (T19).
   */
  async #folderOf({ owner, path }: Share): Promise<Node | undefined> {
    const node = path === undefined ? undefined : await this.#parts.state.nodes.at({ owner, path });
    return node?.kind === 'folder' ? node : undefined;
  }

  async #inviteAt(client: TuchaClient, home: string, since: number): Promise<Invite | undefined> {
    const isIt = (invite: Invite): boolean => invite.home === home;
    const cached = this.#invites.get(client.email);
    const isFresh = cached && cached.asked >= Math.max(since, this.#parts.news.lastDoubt(client.email));
    if (isFresh && cached.list.some(isIt)) return cached.list.find(isIt);
    const [asked, list] = [now(), await client.invites()];
    this.#invites.set(client.email, { asked, list });
    return list.find(isIt);
  }

  async #noteMount(guest: string, invite: Invite, mount: string): Promise<Share> {
    const { state } = this.#parts;
    const [{ owner, name }, token] = [invite, digestOf(invite.token)];
    const known = (await state.shares.ownedBy(owner)).find((share) => share.token === token);
    if (known?.mount === mount && known.guest === guest) return known;
    const share = { token, owner, guest, name, mount };
    await state.apply([{ do: 'share', owner, share }]);
    return { ...share, path: known?.path };
  }
}

function digestOf(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

function standInOf({ token }: Pick<Share, 'token'>): string {
  return `//${token}`;
}

/**
 * The lock root of a share whose path is unknown. It is built from the share's name, so that different guests' locks
 * hold against each other. Only a guest who has a single share of that name uses it.
 */
function lockStandIn(name: string): string {
  return `//${name}`;
}
