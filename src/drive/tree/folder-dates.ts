import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Effect, Place, State } from '../../state/index.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { isChunkFolderName } from '../basics/names.ts';
import { childOf, namesOf, parentOf, RESERVED_FOLDER } from '../paths.ts';
import type { Found } from './found.ts';
import type { Listing } from './listing.ts';
import { keyOf } from './memory.ts';
import { attributePlace, type Node } from './node.ts';

type Folder = Pick<Node, 'home' | 'owner' | 'mount'> & Partial<Pick<Node, 'path'>>;

export function newStamp(): string {
  return randomUUID().slice(-12);
}

export function newIdentity(): string {
  return randomUUID().slice(-17);
}

/** Gives a folder and those above it another ETag, and the folder itself these times. */
export function touch(folder: Folder, times?: { readonly time?: number; readonly found?: number }): Effect[] {
  const { mount } = folder;
  const stamp = newStamp();
  const outside: Effect[] = mount
    ? [{ do: 'touch', place: { owner: mount.guest, path: parentOf(mount.path) }, stamp }]
    : [];
  return [{ do: 'touch', place: placeOf(folder), ...times, stamp }, ...outside];
}

/** Its date is when the account was first synced or searched, and its stamp is as old. */
export function watchMarkOf(account: string): Place {
  return { owner: account, path: `${RESERVED_FOLDER}/watched` };
}

/** Moves a folder's date and ETag when it is found changed. Tucha announces no change (T17). */
export class FolderDates {
  readonly #state: Pick<State, 'attributes' | 'apply' | 'installed'>;
  readonly #polled = new LRUCache<string, true>({ max: 10_000 });

  constructor(state: Pick<State, 'attributes' | 'apply' | 'installed'>) {
    this.#state = state;
  }

  notePoll({ owner, home }: Folder): void {
    this.#polled.set(keyOf(owner, home), true);
  }

  /** `found` is undefined for a first listing. */
  async noteListing(folder: Folder, fresh: Listing, found: Found | undefined): Promise<void> {
    if (namesOf(folder.home).some(isChunkFolderName)) return;
    const wasPolled = this.#polled.delete(keyOf(folder.owner, folder.home));
    if (found) return found.isChanged ? this.noteChange(folder, found) : undefined;
    // With nothing to compare, it may have changed since a client was given its ETag.
    const { attributes, installed } = this.#state;
    const watched = (await attributes.get(watchMarkOf(folder.mount?.guest ?? folder.owner)))?.modified;
    if (!wasPolled && watched === undefined) return;
    const newest = fresh.items().reduce((time, item) => Math.max(time, item.type === 'file' ? item.mtime : 0), 0);
    if (watched !== undefined && newest <= watched) return;
    // A date that a client has set stays.
    await this.#state.apply(
      touch(folder, {
        time: (await attributes.get(placeOf(folder)))?.modified ?? Math.max(newest, installed + 1),
        found: Date.now(),
      }),
    );
  }

  /** A subfolder that has appeared is not the one that had its name before, and must not have that one's ids and ETags. */
  async noteChange(folder: Folder, { appeared = [], gone = [] }: Partial<Found> = {}): Promise<void> {
    const place = placeOf(folder);
    const inside = (name: string): Place => ({ owner: place.owner, path: childOf(place.path, name) });
    const time = nowInSeconds();
    const before = (await this.#state.attributes.get(place))?.modified ?? this.#state.installed;
    await this.#state.apply([
      ...gone.map((name): Effect => ({ do: 'anonymise', place: inside(name) })),
      // Another member of a share may have put it there through the gateway.
      ...appeared.map(
        (name): Effect => ({ do: 'identify', place: inside(name), identity: newIdentity(), unlessSet: true }),
      ),
      // Dates are whole seconds, and this one must differ.
      ...touch(folder, { time: before >= time && before <= time + 60 ? before + 1 : time, found: Date.now() }),
    ]);
  }
}

function placeOf({ home, path = home, owner, mount }: Folder): Place {
  return attributePlace({ home, path, owner, mount });
}
