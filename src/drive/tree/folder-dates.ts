import { LRUCache } from 'lru-cache';
import { type Effect, type Place, placesAbove, type State } from '../../state/index.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { isChunkFolderName } from '../basics/names.ts';
import { childOf, namesOf } from '../paths.ts';
import type { Found } from './found.ts';
import type { Listing } from './listing.ts';
import { arrive, type Folder, identifiesFolder, newIdentity, placeOf, touch, watchMarkOf } from './marks.ts';
import { keyOf } from './memory.ts';

interface Unnoted {
  readonly folder: Folder;
  readonly appeared: readonly string[];
}

/** Moves a folder's date and ETag when it is found changed. Tucha announces no change (T17). */
export class FolderDates {
  readonly #state: Pick<State, 'attributes' | 'apply' | 'installed'>;
  readonly #polled = new LRUCache<string, true>({ max: 10_000 });
  /** Folders whose change is in memory, but did not reach the database. No listing will show it again. */
  readonly #unnoted = new LRUCache<string, Unnoted>({ max: 10_000 });

  constructor(state: Pick<State, 'attributes' | 'apply' | 'installed'>) {
    this.#state = state;
  }

  notePoll({ owner, home }: Folder): void {
    this.#polled.set(keyOf(owner, home), true);
  }

  /** `found` is undefined for a first listing. */
  async noteListing(folder: Folder, fresh: Listing, found: Found | undefined): Promise<void> {
    if (namesOf(folder.home).some(isChunkFolderName)) return;
    const key = keyOf(folder.owner, folder.home);
    const wasPolled = this.#polled.delete(key);
    if (found?.isChanged) await this.noteChange(folder, found);
    if (!found) await this.#orLater(folder, this.#noteFirstListing(folder, fresh, wasPolled));
    await this.#retry(key);
  }

  noteChange(folder: Folder, found: Partial<Found> = {}): Promise<void> {
    return this.#orLater(folder, this.#noteChange(folder, found), found.appeared);
  }

  /** Notes what the database has failed to take for this account. */
  async catchUp(account: string): Promise<void> {
    for (const [key, { folder }] of [...this.#unnoted.entries()])
      if (account === folder.owner || account === folder.mount?.guest) await this.#retry(key);
  }

  async noteForgotten(folder: Folder): Promise<void> {
    if ((await this.#watchedSince(folder)) !== undefined)
      await this.#state.apply([{ do: 'touch', place: placeOf(folder), forgotten: true }]);
  }

  async #watchedSince({ mount, owner }: Folder): Promise<number | undefined> {
    return (await this.#state.attributes.get(watchMarkOf(mount?.guest ?? owner)))?.modified;
  }

  async #orLater(folder: Folder, noting: Promise<void>, appeared: readonly string[] = []): Promise<void> {
    try {
      await noting;
    } catch (error) {
      const key = keyOf(folder.owner, folder.home);
      this.#unnoted.set(key, { folder, appeared: [...(this.#unnoted.get(key)?.appeared ?? []), ...appeared] });
      throw error;
    }
  }

  /** What had gone is left out, as the gateway may have put something else there since. */
  async #retry(key: string): Promise<void> {
    const unnoted = this.#unnoted.get(key);
    if (!unnoted) return;
    await this.#noteChange(unnoted.folder, { appeared: unnoted.appeared, isPartial: true });
    if (this.#unnoted.get(key) === unnoted) this.#unnoted.delete(key);
  }

  /** With nothing to compare, it may have changed since a client was given its ETag. */
  async #noteFirstListing(folder: Folder, fresh: Listing, wasPolled: boolean): Promise<void> {
    const { attributes, installed } = this.#state;
    const watched = await this.#watchedSince(folder);
    if (!wasPolled && watched === undefined) return;
    const newest = fresh.items().reduce((time, item) => Math.max(time, item.type === 'file' ? item.mtime : 0), 0);
    // Times are whole seconds, so an equal one may be later. A removal leaves no file's time behind.
    if (watched !== undefined && newest < watched)
      return (await this.#isForgotten(placeOf(folder))) ? this.#state.apply(touch(folder)) : undefined;
    // A date that a client has set stays.
    await this.#state.apply(
      touch(folder, {
        time: (await attributes.get(placeOf(folder)))?.modified ?? Math.max(newest, installed + 1),
        found: Date.now(),
      }),
    );
  }

  async #isForgotten(place: Place): Promise<boolean> {
    for (const at of [place, ...placesAbove(place)]) if ((await this.#state.attributes.get(at))?.forgotten) return true;
    return false;
  }

  /** A subfolder that has appeared is not the one that had its name before, and must not have that one's ids and ETags. */
  async #noteChange(folder: Folder, { appeared = [], gone = [], isPartial }: Partial<Found>): Promise<void> {
    const place = placeOf(folder);
    const inside = (name: string): Place => ({ owner: place.owner, path: childOf(place.path, name) });
    const time = nowInSeconds();
    const before = (await this.#state.attributes.get(place))?.modified ?? this.#state.installed;
    // A subfolder that is new but cannot be named must not look old to a sync's DELETE, so all here count as new.
    const arrivals: Effect[] = isPartial ? [arrive(place)] : [];
    for (const at of appeared.map(inside)) {
      // Another member of a share may have moved it there through the gateway, and clients then know it already.
      const isKnown = identifiesFolder(await this.#state.attributes.get(at));
      arrivals.push(
        { do: 'identify', place: at, identity: newIdentity(), unlessSet: true },
        isKnown ? { do: 'touch', place: at, forgotten: true } : arrive(at),
      );
    }
    await this.#state.apply([
      ...gone.map((name): Effect => ({ do: 'anonymise', place: inside(name) })),
      ...arrivals,
      // Dates are whole seconds, and this one must differ.
      ...touch(folder, { time: before >= time && before <= time + 60 ? before + 1 : time, found: Date.now() }),
    ]);
  }
}
