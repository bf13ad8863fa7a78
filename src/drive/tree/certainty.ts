import { now } from '../basics/clock.ts';

/** How long ago Tucha may have said something: at any time, within the cache's time, or not before we ask. */
export type Age = 'ever' | 'recently' | 'now';

/** How lately Tucha must have confirmed a location and the folders above it. */
export interface Certainty {
  /** That each answers at its path, as its node says. This costs Tucha no scan. */
  readonly answers: Age | number;
  /**
   * That each is in its parent, and is not what a deleted folder of the parent's name left behind (T15).
   * This costs scans for each level, so it is asked only where a file could be hidden or an upload skipped.
   * A number is the earliest time that will do.
   */
  readonly placed: Age | number;
}

export const REMEMBERED: Certainty = { answers: 'ever', placed: 'ever' };
export const TO_READ: Certainty = { answers: 'recently', placed: 'ever' };
export const TO_CHANGE: Certainty = { answers: 'now', placed: 'ever' };
export const TO_STORE: Certainty = { answers: 'now', placed: 'recently' };
export const TO_MOVE_INTO: Certainty = { answers: 'now', placed: 'now' };

/** A read looks again, with the age `now`, if what it found has changed under it. */
export function toRead(age: Age): Certainty {
  return { ...TO_READ, answers: age };
}

export function toList(age: Age): Certainty {
  return { answers: age, placed: age };
}

/** For a first look, which does what is slow before the look that counts. */
export function relaxed({ placed }: Certainty): Certainty {
  return { answers: 'ever', placed: placed === 'now' ? 'ever' : placed };
}

/** For work that looks more than once. However slow it is, it pays for the scans only once. */
export function pinned(certainty: Certainty, cacheMs: number): Certainty {
  return certainty.placed === 'recently' ? { ...certainty, placed: earliest('recently', cacheMs) } : certainty;
}

/** The earliest time that is of an age. */
export function earliest(age: Age | number, cacheMs: number): number {
  if (typeof age === 'number') return age;
  if (age === 'ever') return Number.NEGATIVE_INFINITY;
  return now() - (age === 'now' ? 0 : cacheMs);
}
