import { randomUUID } from 'node:crypto';
import type { Effect, Place, State } from '../../state/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import type { Listing } from './listing.ts';
import type { Difference } from './memory.ts';
import { attributePlace, type Node } from './node.ts';

/** Moves a folder's date and ETag, which is all that a poller looks at. Tucha announces no change (T17). */
export type NoteChanged = (
  folder: Pick<Node, 'home' | 'owner' | 'mount'> & Partial<Pick<Node, 'path'>>,
) => Promise<void>;

export function touch(place: Place, time = nowInSeconds()): Effect {
  return { do: 'touch', place, time, stamp: newStamp() };
}

export function newStamp(): string {
  return randomUUID().slice(-12);
}

export function createNoteChanged(state: Pick<State, 'attributes' | 'apply'>): NoteChanged {
  return async ({ home, path = home, owner, mount }) => {
    const place = attributePlace({ home, path, owner, mount });
    const time = nowInSeconds();
    const before = (await state.attributes.get(place))?.modified;
    await state.apply([touch(place, before === time ? time + 1 : time)]);
  };
}

/** A skim leaves subfolders out, so one that it adds or lacks may only have been unseen. */
export function showsChange({ known, put, remove }: Difference, fresh: Listing): boolean {
  if (known.counts.folders !== fresh.counts.folders) return true;
  return (
    put.some(({ type }) => type === 'file' || known.unseen === 0) ||
    remove.some(({ type }) => type === 'file' || fresh.unseen === 0)
  );
}
