import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { type Attributes, placesAbove, type State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { hasGuests, membersOf } from '../basics/members.ts';
import { isInternal } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { DriveError, Stale } from '../errors.ts';
import type { Backlog } from '../journal/backlog.ts';
import type { Recovery } from '../journal/recovery.ts';
import { childOf, isWithin, parentOf, rebase } from '../paths.ts';
import type { Resource, View } from '../read/view.ts';
import { type Age, REMEMBERED, TO_CHANGE, toList, toRead } from '../tree/certainty.ts';
import type { FolderDates } from '../tree/folder-dates.ts';
import type { Lister } from '../tree/lister.ts';
import type { Listing } from '../tree/listing.ts';
import { newStamp, touch, watchMarkOf } from '../tree/marks.ts';
import { keyOf, type Memory } from '../tree/memory.ts';
import { attributePlace } from '../tree/node.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Syncing } from '../types.ts';
import { outlineBelow } from './outline.ts';
import type { Territory } from './watch.ts';
import type { Watcher } from './watcher.ts';

const MOVE_POLL_MS = 200;

/** For each folder, the tag that it had just before this node last had Tucha list it. */
export function newListedTags(): LRUCache<string, string> {
  return new LRUCache({ maxSize: 8 * 2 ** 20, sizeCalculation: (tag, key) => 100 + 2 * (tag.length + key.length) });
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'attributes' | 'apply' | 'tree'>;
  readonly tree: Tree;
  readonly memory: Memory;
  readonly lister: Lister;
  readonly shares: Shares;
  readonly folderDates: FolderDates;
  readonly view: View;
  readonly backlog: Backlog;
  readonly recovery: Recovery;
  readonly retries: Retries;
  readonly watcher: Watcher;
  readonly listedTags: LRUCache<string, string>;
}

function tagOf(entry: Entry | undefined): string {
  return `${entry?.identity} ${entry?.stamp}`;
}

/** A sync client deletes what it does not see, and does not come back to a folder whose ETag stays. */
export class SyncView {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `begun` is there while a watch has its first look round, and resolves with that. */
  async attend(): Promise<{ readonly epoch: string; readonly begun?: Promise<void> }> {
    const { client, state, view, watcher, folderDates } = this.#parts;
    // Reads go on while the database takes no writes.
    await folderDates.catchUp(client.email).catch(() => {});
    const place = watchMarkOf(client.email);
    if (!(await state.attributes.get(place)))
      await state.apply([
        { do: 'set', place, attributes: { modified: Math.floor(Date.now() / 1000), stamp: newStamp() } },
      ]);
    const territory: Territory = {
      account: client.email,
      root: view.scope.root,
      survey: () => this.#survey(),
      look: (path, since) => this.#look(path, since),
    };
    return { epoch: (await state.attributes.get(place))?.stamp ?? '', begun: watcher.attend(territory) };
  }

  /**
   * Memory can lack what the client has: after a crash or a restore, or if another node has shown it. So it is used
   * only if this node has listed the folder since its tag last changed.
   */
  async list(path: string, age: Age): ReturnType<Syncing['list']> {
    const { client, view, memory, lister, listedTags } = this.#parts;
    let folder = await view.resolve(path, toRead(age));
    if (folder.entry?.kind !== 'folder') return { entry: folder.entry };
    if (await this.#waitForMoves(folder)) throw new Stale();
    const isUnchanged = age !== 'now' && listedTags.get(keyOf(client.email, folder.home)) === tagOf(folder.entry);
    let listing = isUnchanged ? await memory.recall(client.email, folder.home) : undefined;
    if (!listing?.listed) {
      folder = await view.resolve(path, { ...toList('recently'), answers: age });
      if (folder.entry?.kind !== 'folder') throw new Stale();
      listing = await this.#listNow(folder);
    }
    if (!folder.mount) await lister.assertHasMounts(folder.home, listing);
    const members = await view.entriesOf(folder, listing);
    if (await this.#waitForMoves(folder)) throw new Stale();
    return { entry: folder.entry, members };
  }

  /** A client that could not list a folder goes on, and stores the ETags above it as if it had. */
  async noteMissed(path: string): Promise<void> {
    const { client, state, view } = this.#parts;
    if (path === '/') return;
    const own = { home: view.accountPath(parentOf(path)), owner: client.email };
    await state.apply(touch(await view.resolve(parentOf(path), REMEMBERED).catch(() => own)));
  }

  async hasChangedSince(path: string, since: number): Promise<boolean> {
    const { client, state, view, folderDates } = this.#parts;
    const { attributes } = state;
    await folderDates.catchUp(client.email);
    const target = await view.resolve(path, TO_CHANGE);
    const { entry, parent } = target;
    if (!entry || !parent) return false;
    const place = attributePlace(target);
    const folders = entry.kind === 'folder' ? [place] : [];
    if (entry.kind === 'folder')
      for await (const below of await view.walk(path, 'now'))
        if (below.kind === 'folder') folders.push({ ...place, path: rebase(below.path, entry.path, place.path) });
    const isLate = ({ arrived = 0, found = 0 }: Attributes = {}): boolean => Math.max(arrived, found) > since;
    for (const folder of folders)
      if ([...(await attributes.inFolder(folder)).byName.values()].some(isLate)) return true;
    // What came with a folder above is as new as that, unless this sync moved it.
    for (const above of placesAbove(place)) {
      const { arrived, carrier = since } = (await attributes.get(above)) ?? {};
      if (carrier !== since && isLate({ arrived })) return true;
    }
    if (isLate(await attributes.get(place))) return true;
    // A file that is found changed is noted for its whole folder.
    return entry.kind === 'file' && isLate({ found: (await attributes.get(attributePlace(parent)))?.found });
  }

  async sharedOut(path: string): Promise<string[]> {
    const { client, shares, view } = this.#parts;
    const found: string[] = [];
    for (const shared of await shares.knownPaths(client.email)) {
      if (isWithin(shared, view.accountPath(path)) && hasGuests(await membersOf(client, shared)))
        found.push(view.shownPath({ path: shared }));
    }
    return found;
  }

  async #listNow(folder: Resource): Promise<Listing> {
    const { client, tree, listedTags } = this.#parts;
    const listing = await tree.list(folder, now());
    listedTags.set(keyOf(client.email, folder.home), tagOf(folder.entry));
    return listing;
  }

  /** Half-way through, the files that have left one folder have no identity yet in the other. True if it had to wait. */
  async #waitForMoves(folder: Resource): Promise<boolean> {
    const { backlog, retries } = this.#parts;
    let deadline: AbortSignal | undefined;
    for (; await backlog.isMoving(attributePlace(folder)); await sleep(MOVE_POLL_MS)) {
      deadline ??= retries.deadline();
      if (deadline.aborted) throw new DriveError('unavailable', 'A folder here is being moved. Try again shortly.');
    }
    return deadline !== undefined;
  }

  async #survey(): Promise<string[]> {
    const { client, state, view } = this.#parts;
    const top = await view.resolve('/', REMEMBERED);
    const { known, unknown } = await outlineBelow(state.tree, client.email, top);
    const oldestFirst = known.toSorted((one, other) => one.listed - other.listed).map(({ path }) => path);
    return [...new Set([...unknown, ...oldestFirst])];
  }

  async #look(path: string, since: number): Promise<string[]> {
    const { client, tree, memory, view, backlog, recovery, listedTags } = this.#parts;
    await recovery.settle([path], 'read');
    const folder = await view.describe(await tree.resolve(path, REMEMBERED));
    if (folder.item?.type !== 'folder' || (await backlog.isMoving(attributePlace(folder)))) return [];
    const known = await memory.recall(client.email, folder.home);
    const isFresh =
      known && known.listed >= since && listedTags.get(keyOf(client.email, folder.home)) === tagOf(folder.entry);
    const listing = isFresh ? known : await this.#listNow(folder);
    return [...listing.byName].flatMap(([name, item]) =>
      item.type === 'folder' && !isInternal(item) ? childOf(folder.path, name) : [],
    );
  }
}
