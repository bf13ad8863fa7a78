import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Metrics } from '../../metrics.ts';
import type { Children, Listed, NodeStore } from '../../state/index.ts';
import { isAsListed } from '../../state/index.ts';
import type { Counts, TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { Flights } from '../basics/flights.ts';
import { forEachInTurns } from '../basics/series.ts';
import { Stale } from '../errors.ts';
import { childOf } from '../paths.ts';
import { type Freshness, keyOf } from './freshness.ts';
import { byName, isHidden, isMount, isShownIn, toListed } from './items.ts';
import type { Folder } from './location.ts';
import { isFolderAt, nodePlace } from './location.ts';
import type { OpenPlans } from './open-plans.ts';
import { findRenamed } from './renames.ts';

const ITEMS_PER_TURN = 8192;

/** A folder's child nodes, and the hidden items that get no node. */
export interface Listing extends Children {
  readonly hidden: readonly Item[];
}

/** Thrown when Tucha cannot list a folder that has a node, or the folder has changed during the lookup. */
export class Vanished extends Stale {}

interface Parts {
  readonly client: TuchaClient;
  readonly nodes: NodeStore;
  readonly freshness: Freshness;
  readonly openPlans: OpenPlans;
  readonly flights: Flights<void>;
  readonly metrics: Metrics;
  readonly log: Logger;
}

/** Lists whole folders in Tucha, and updates the nodes to match. */
export class Lister {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  isFresh(folder: Folder, since: number): boolean {
    const isFresh = folder.node.listed !== undefined && this.#parts.freshness.listing(folder, since) !== undefined;
    this.#parts.metrics.cacheLookups.inc({ result: isFresh ? 'hit' : 'miss' });
    return isFresh;
  }

  /** The folder's listing according to the nodes. Tucha is not called. */
  async recall(folder: Folder): Promise<Listing> {
    const { revision, byName } = await this.#parts.nodes.children(folder.node.id);
    return { revision, byName, hidden: this.#parts.freshness.listing(folder, Number.NEGATIVE_INFINITY)?.hidden ?? [] };
  }

  /** Lists the folder, or joins a listing that was asked for no earlier than `since`. */
  refresh(folder: Folder, since: number): Promise<void> {
    const { client, flights, freshness, nodes } = this.#parts;
    return flights.join(keyOf(folder) + folder.home, freshness.oldest(folder, since), (asked) =>
      this.takeIn(folder, asked, async () => {
        const expected = folder.node.listed ? countsIn(await nodes.children(folder.node.id)) : undefined;
        return await client.list(folder.home, { expected });
      }),
    );
  }

  /**
   * Updates the nodes from a listing. `fetch` returns the folder's items as of `asked` or later, or undefined if Tucha
   * has no such folder.
   */
  async takeIn(folder: Folder, asked: number, fetch: () => Promise<readonly Item[] | undefined>): Promise<void> {
    const { nodes, freshness, openPlans } = this.#parts;
    const overlap = openPlans.overlapWith(folder);
    try {
      const before = (await nodes.get(folder.node.id)) ?? folder.node;
      const items = await fetch();
      if (!items) return await this.#vanished(folder, asked);
      const hidden = items.filter((item) => isHidden(item, folder.home));
      const names = await this.#differences(
        folder,
        hidden.length > 0 ? items.filter((item) => !isHidden(item, folder.home)) : items,
      );
      const lacksMarker = before.marker !== undefined && !hidden.some(({ name }) => name === before.marker);

      if (names.size > 0 || lacksMarker || !before.listed) {
        // A missing marker may mean that the folder was renamed, which the parent's listing would show.
        if (lacksMarker && isFolderAt(folder.parent) && folder.parent.mount === folder.mount)
          await this.refresh(folder.parent, asked);
        await this.#assertHasMounts(folder, names);
        const renamed = before.listed ? await findRenamed(this.#parts, folder, items, names) : [];
        await overlap.prepare();
        const { busyNames } = overlap;
        const difference = {
          place: nodePlace(folder),
          folder: before,
          names: [...names],
          renamed,
          lacksMarker,
          busyNames,
        };
        if (!(await nodes.takeIn(difference))) return await this.#waitOrRecall(folder);
      }
      freshness.noteListing(folder, { asked, hidden, latest: (await nodes.get(before.id))?.latest ?? 0 });
    } finally {
      overlap.end();
    }
  }

  /** The names at which the items and the nodes differ, each with Tucha's item, or undefined if Tucha has none. */
  async #differences(folder: Folder, items: readonly Item[]): Promise<Map<string, Listed | undefined>> {
    const named = new Map<string, Item>();
    for (let at = 0; at < items.length; at += ITEMS_PER_TURN) {
      byName(items.slice(at, at + ITEMS_PER_TURN), named);
      if (items.length > ITEMS_PER_TURN) await nextTurn();
    }
    const mounts = new Set(items.filter(isMount).map(({ home }) => home));
    const known = (await this.#parts.nodes.children(folder.node.id)).byName;
    const names = new Map<string, Listed | undefined>();
    await forEachInTurns(named, ([name, item]) => {
      const node = known.get(name);
      const listed = toListed(item, name, folder, node, !isMount(item) && mounts.has(item.home));
      if (!node || !isAsListed(node, listed)) names.set(name, listed);
    });
    await forEachInTurns(known.values(), (node) => {
      if (!named.has(node.name) && !node.local && isShownIn(folder, node)) names.set(node.name, undefined);
    });
    return names;
  }

  /**
   * Throws `Stale` if the listing lacks a share that is still mounted. A busy Tucha silently omits mounts (T10), and a
   * sync client would delete its copy of them.
   */
  async #assertHasMounts(folder: Folder, names: ReadonlyMap<string, Listed | undefined>): Promise<void> {
    const known = (await this.#parts.nodes.children(folder.node.id)).byName;
    const missing = [...names].filter(([name, listed]) => !listed && known.get(name)?.kind === 'mount');
    if (missing.length === 0) return;
    const mounted = new Set((await this.#parts.client.invites()).map(({ home }) => home));
    if (missing.some(([name]) => mounted.has(childOf(folder.home, name))))
      throw new Stale('Tucha has left a shared folder out of its listing. Try again.');
  }

  /**
   * Called when a listing cannot be applied. If a plan is writing a folder that was listed before, the nodes serve as
   * its listing. Otherwise this waits for any such plan, and throws `Vanished`.
   */
  async #waitOrRecall(folder: Folder): Promise<void> {
    const { openPlans } = this.#parts;
    if (folder.node.listed && (await openPlans.cover(folder))) return;
    await openPlans.waitFor(folder);
    throw new Vanished('The folder keeps changing. Try again.');
  }

  async #vanished(folder: Folder, asked: number): Promise<void> {
    if (await this.#parts.openPlans.cover(folder)) return this.#waitOrRecall(folder);
    this.#parts.log.debug({ user: this.#parts.client.email, path: folder.path }, 'A known folder did not open');
    if (isFolderAt(folder.parent)) await this.refresh(folder.parent, asked);
    // Fail instead of showing an empty folder: the files still exist, and a write would recreate the owner's old folder
    // without them (T10).
    throw new Vanished(
      folder.mount?.path === folder.path
        ? 'Tucha does not open this shared folder. Its owner may have renamed it, and must share it again.'
        : 'Tucha lists this folder but does not open it just now.',
    );
  }
}

function countsIn({ byName }: Children): Counts {
  let files = 0;
  for (const { kind } of byName.values()) if (kind === 'file') files++;
  return { folders: byName.size - files, files };
}
