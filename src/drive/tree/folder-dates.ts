import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Effect, Place, State } from '../../state/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { isInternal } from '../basics/names.ts';
import type { Listing } from './listing.ts';
import { type Difference, keyOf } from './memory.ts';
import { attributePlace, type Node } from './node.ts';

type Folder = Pick<Node, 'home' | 'owner' | 'mount'> & Partial<Pick<Node, 'path'>>;

export function touch(place: Place, time = nowInSeconds()): Effect {
  return { do: 'touch', place, time, stamp: newStamp() };
}

export function newStamp(): string {
  return randomUUID().slice(-12);
}

/** Moves a folder's date and ETag, which is all that a poller looks at. Tucha announces no change (T17). */
export class FolderDates {
  readonly #state: Pick<State, 'attributes' | 'apply' | 'installed'>;
  readonly #polled = new LRUCache<string, true>({ max: 10_000 });

  constructor(state: Pick<State, 'attributes' | 'apply' | 'installed'>) {
    this.#state = state;
  }

  notePoll({ owner, home }: Folder): void {
    this.#polled.set(keyOf(owner, home), true);
  }

  /** `isChanged` is undefined for a first listing. */
  async noteListing(folder: Folder, fresh: Listing, isChanged: boolean | undefined): Promise<void> {
    const wasPolled = this.#polled.delete(keyOf(folder.owner, folder.home));
    if (isChanged) await this.noteChange(folder);
    if (isChanged !== undefined || !wasPolled) return;
    // With nothing to compare, it may have changed since the poll. A date that a client has set stays.
    const place = placeOf(folder);
    const { attributes, installed } = this.#state;
    const newest = fresh
      .items()
      .reduce((time, item) => Math.max(time, item.type === 'file' ? item.mtime : 0), installed + 1);
    await this.#state.apply([touch(place, (await attributes.get(place))?.modified ?? newest)]);
  }

  async noteChange(folder: Folder): Promise<void> {
    const place = placeOf(folder);
    const time = nowInSeconds();
    const before = (await this.#state.attributes.get(place))?.modified ?? this.#state.installed;
    // Dates are whole seconds, and this one must differ.
    await this.#state.apply([touch(place, before >= time && before <= time + 60 ? before + 1 : time)]);
  }
}

function placeOf({ home, path = home, owner, mount }: Folder): Place {
  return attributePlace({ home, path, owner, mount });
}

/** A skim leaves subfolders out, so one that it adds or lacks may only have been unseen. */
export function showsChange({ known, put, remove }: Difference, fresh: Listing): boolean {
  if (known.counts.folders !== fresh.counts.folders) return true;
  return (
    put.some((item) => !isInternal(item) && (item.type === 'file' || known.unseen === 0)) ||
    remove.some(({ type }) => type === 'file' || fresh.unseen === 0)
  );
}
