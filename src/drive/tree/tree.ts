import type { Logger } from 'pino';
import type { Children, NodeStore } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { EMPTY_CONTENT } from '../basics/content.ts';
import { Stale } from '../errors.ts';
import { childOf, nameOf, namesOf } from '../paths.ts';
import type { Age, Certainty } from './certainty.ts';
import { earliest } from './certainty.ts';
import type { Confirmer } from './confirmer.ts';
import type { Freshness } from './freshness.ts';
import { isShownIn, spellingsOf, toItem } from './items.ts';
import type { Listing } from './lister.ts';
import { type Lister, Vanished } from './lister.ts';
import type { Folder, Location } from './location.ts';
import { isFolderAt, nodePlace } from './location.ts';
import type { OpenPlans } from './open-plans.ts';
import type { Shares } from './shares.ts';

/** The extra rounds that a lookup may take, beyond one listing for each level of the path. */
const MOST_RETRIES = 4;

/** Returns another spelling to try when a name does not exist. */
export type Alias = (name: string) => string;

interface Parts {
  readonly client: TuchaClient;
  readonly nodes: NodeStore;
  readonly freshness: Freshness;
  readonly lister: Lister;
  readonly confirmer: Confirmer;
  readonly openPlans: OpenPlans;
  readonly shares: Shares;
  readonly cacheMs: number;
  readonly log: Logger;
}

/**
 * A `Certainty` as absolute times. They are fixed when the lookup begins, so a slow listing is not stale on arrival.
 */
type Times = Record<keyof Certainty, number>;

/** One segment of a path, resolved through the nodes. */
interface Level {
  readonly folder: Folder;
  readonly children: Children;
  readonly location: Location;
  /**
   * The spellings that were tried before the location's own, and have no node. Tucha must confirm that they are free.
   */
  readonly free: readonly string[];
}

/**
 * One account's tree. Paths are resolved through the nodes and confirmed with Tucha; a folder where the two disagree is
 * listed again.
 */
export class Tree {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  since(age: Age | number): number {
    return earliest(age, this.#parts.cacheMs);
  }

  /**
   * Looks up a path. An item exists only if its folder's listing showed it, as deleted items can still respond (T15).
   */
  async resolve(path: string, certainty: Certainty, alias?: Alias): Promise<Location> {
    const since = { answers: this.since(certainty.answers), placed: this.since(certainty.placed) };
    const recently = this.since('recently');
    const names = namesOf(path);
    let failure: unknown;
    for (let round = 0; round <= names.length + MOST_RETRIES; round++) {
      const asked = now();
      const { levels, last, unlisted } = await this.#recall(names, alias);
      const isSettled = levels.every((level) => this.#isSettled(level, since));
      const verdicts = isSettled ? [] : await Promise.all(levels.map((level) => this.#confirm(level, since)));
      const doubted = levels[verdicts.indexOf(false)];
      if (!doubted && !unlisted) return last;
      try {
        if (doubted) await this.#dispel(doubted, asked, recently);
        else await this.#list(unlisted as Folder, since.answers, recently);
      } catch (error) {
        if (!(error instanceof Vanished)) throw error;
        failure = error;
      }
    }
    throw failure ?? new Stale('The folder keeps changing. Try again.');
  }

  /** The folder's complete listing, as of `since` or later. */
  list(folder: Folder, since: number): Promise<Listing> {
    return this.#list(folder, since, Math.min(Math.max(since, 0), this.since('recently')));
  }

  /** The location of a name in a folder. Tucha is not asked about it. */
  async child(parent: Location, children: Children | undefined, name: string): Promise<Location> {
    const { client, shares, nodes } = this.#parts;
    const path = childOf(parent.path, name);
    const found = children?.byName.get(name);
    const own = found && isShownIn(parent, found) ? found : undefined;
    const item = own && !own.local ? toItem(own, parent) : undefined;
    const home = item?.home ?? childOf(parent.home, name);
    const top = own?.kind === 'mount' ? await shares.mountAt(client, path, own, this.since('recently')) : undefined;
    const mount = top?.mount ?? parent.mount;
    const shadowed = parent.shadowed || (!mount && own?.hidesShare);
    const location = {
      path,
      home,
      owner: mount?.owner ?? client.email,
      node: top?.node ?? own,
      item,
      parent,
      mount,
      shadowed,
    };
    if (mount || !isFolderAt(location) || !(await shares.identifyIfAwaited(client, location))) return location;
    return { ...location, node: await nodes.get(location.node.id) };
  }

  /** Checks that the folder still has its marker, which proves its identity. If not, the folder is listed again. */
  async confirmMarker(folder: Folder, certainty: Certainty): Promise<void> {
    const { confirmer, freshness, cacheMs } = this.#parts;
    const name = folder.node.marker;
    if (name === undefined) return;
    const known = freshness.listing(folder, Number.NEGATIVE_INFINITY)?.hidden.find((item) => item.name === name);
    const item = {
      type: 'file',
      name,
      home: known?.home ?? childOf(folder.home, name),
      ...EMPTY_CONTENT,
      mtime: 0,
    } as const;
    // A listing below this folder may have come from another folder at the same path, so the marker must be confirmed
    // after the last such listing.
    const below = freshness.lastListingBelow(folder);
    const asked = now();
    const verdicts = await Promise.all([
      confirmer.answers(folder, name, item, Math.max(this.since(certainty.answers), below)),
      confirmer.isPlaced(folder, name, item, Math.max(this.since(certainty.placed), below - cacheMs)),
    ]);
    if (!verdicts.includes(false) || (await this.#parts.openPlans.waitFor(folder))) return;
    this.#logDoubt(folder, name);
    await this.list(folder, asked);
  }

  /** Updates the nodes at and below a location from the listings that a planner fetched, which are keyed by home. */
  async takeIn(location: Location, listed: ReadonlyMap<string, readonly Item[]>, asked: number): Promise<void> {
    const { lister } = this.#parts;
    const items = listed.get(location.home);
    if (!items || !isFolderAt(location)) return;
    await lister.takeIn(location, asked, async () => items);
    const listing = await lister.recall(location);
    for (const { name, kind } of [...listing.byName.values()])
      if (kind === 'folder') await this.takeIn(await this.child(location, listing, name), listed, asked);
  }

  /** Returns the location after the gateway's own write there, and records it as confirmed without asking Tucha. */
  async written({ parent, path }: Location, asked: number, isNewFolder = false): Promise<Location> {
    const { nodes, freshness } = this.#parts;
    const [folder, name] = [parent as Folder, nameOf(path)];
    for (const fact of ['answers', 'placed'] as const) freshness.note(fact, folder, name, asked);
    const location = await this.child(folder, await nodes.children(folder.node.id), name);
    if (isNewFolder && isFolderAt(location))
      freshness.noteListing(location, { asked, latest: location.node.latest, hidden: [] });
    return location;
  }

  /**
   * `placed` is the time since which the folder's path must be confirmed, so that no ghost's listing is applied (T15).
   */
  async #list(folder: Folder, since: number, placed: number): Promise<Listing> {
    const { lister } = this.#parts;
    if (!lister.isFresh(folder, since)) {
      const { node, home } = await this.resolve(folder.path, { answers: placed, placed });
      if (node?.id !== folder.node.id || home !== folder.home)
        throw new Vanished('The folder keeps changing. Try again.');
      await lister.refresh(folder, since);
    }
    return lister.recall(folder);
  }

  /** Follows the names through the nodes alone, up to the first folder that was never listed. */
  async #recall(
    names: readonly string[],
    alias: Alias | undefined,
  ): Promise<{ levels: Level[]; last: Location; unlisted?: Folder }> {
    const { client, nodes } = this.#parts;
    const owner = client.email;
    const node = await nodes.folderAt({ owner, path: '/' });
    const levels: Level[] = [];
    let last: Location = {
      path: '/',
      home: '/',
      owner,
      node,
      item: { type: 'folder', name: '', home: '/', mount: false },
    };
    for (const wanted of names) {
      const folder: Location = last;
      if (!isFolderAt(folder)) {
        last = await this.child(folder, undefined, wanted);
        continue;
      }
      if (!folder.node.listed) return { levels, last, unlisted: folder };
      const children = await nodes.children(folder.node.id);
      const spellings = alias ? [...new Set([wanted, alias(wanted)].flatMap(spellingsOf))] : spellingsOf(wanted);
      const name = spellings.find((spelling) => children.byName.has(spelling)) ?? wanted;
      last = await this.child(folder, children, name);
      const free = last.item ? spellings.slice(0, spellings.indexOf(name)) : spellings;
      levels.push({ folder, children, location: last, free });
    }
    return { levels, last };
  }

  #isSettled({ folder, location, free }: Level, since: Times): boolean {
    const { freshness } = this.#parts;
    const name = nameOf(location.path);
    return (
      [name, ...free].every((spelling) => freshness.holds('answers', folder, spelling, since.answers)) &&
      (!location.item || !folder.parent || freshness.holds('placed', folder, name, since.placed))
    );
  }

  async #confirm(level: Level, since: Times): Promise<boolean> {
    if (this.#isSettled(level, since)) return true;
    const { confirmer } = this.#parts;
    const { folder, children, location, free } = level;
    const checks = free.map((name) => confirmer.answers(folder, name, undefined, since.answers));
    const [name, { item }] = [nameOf(location.path), location];
    if (item)
      checks.push(
        confirmer.answers(folder, name, item, since.answers),
        confirmer.isPlaced(folder, name, item, since.placed),
      );

    // The name seems free, but another folder may have been renamed to this folder's path, and its files may not
    // respond at their paths (T1). Confirming one known sibling detects that.
    const [sibling] = item || !folder.parent ? [] : children.byName.values();
    if (sibling && !sibling.local && isShownIn(folder, sibling)) {
      const lately = Math.min(since.answers, this.since('recently'));
      checks.push(confirmer.answers(folder, sibling.name, toItem(sibling, folder), lately));
    }
    return !(await Promise.all(checks)).includes(false);
  }

  /** Handles a level at which Tucha and the nodes disagree: lists the folder, unless a gateway's write is the cause. */
  async #dispel({ folder, location }: Level, asked: number, placed: number): Promise<void> {
    const { nodes, openPlans, freshness } = this.#parts;
    const name = nameOf(location.path);
    await openPlans.waitFor(location);
    const [current, at] = [(await nodes.children(folder.node.id)).byName.get(name), await nodes.at(nodePlace(folder))];
    if (at?.id !== folder.node.id) return;
    const isChanged = current ? current.since > folder.node.latest : location.node !== undefined;
    if (isChanged) for (const fact of ['answers', 'placed'] as const) freshness.note(fact, folder, name, asked);
    if (isChanged) return;
    this.#logDoubt(folder, name);
    await this.#list(folder, asked, placed);
  }

  #logDoubt({ path }: Folder, name: string): void {
    const { client, log } = this.#parts;
    log.debug({ user: client.email, path, name }, 'Tucha does not confirm this name, so its folder is listed again');
  }
}
