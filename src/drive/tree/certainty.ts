import { now } from '../basics/clock.ts';

/** How old an answer from Tucha may be: any age, at most `cacheMs`, or newer than the current lookup. */
export type Age = 'ever' | 'recently' | 'now';

/** How recently Tucha must have confirmed a location and the folders above it. */
export interface Certainty {
  /** The age of the check that each level responds at its path and matches its node. This costs Tucha no scan. */
  readonly answers: Age | number;
  /**
   * The age of the check that each level is listed in its parent, and is not a ghost of a deleted folder (T15). This
   * costs scans for each level, so it is required only where a ghost could hide a file or make an upload be skipped. A
   * number is the earliest acceptable time.
   */
  readonly placed: Age | number;
}

export const REMEMBERED: Certainty = { answers: 'ever', placed: 'ever' };
export const TO_READ: Certainty = { answers: 'recently', placed: 'ever' };
export const TO_CHANGE: Certainty = { answers: 'now', placed: 'ever' };
export const TO_STORE: Certainty = { answers: 'now', placed: 'recently' };
export const TO_MOVE_INTO: Certainty = { answers: 'now', placed: 'now' };

/** The certainty for a read. A read that finds its target changed is retried with the age `now`. */
export function toRead(age: Age): Certainty {
  return { ...TO_READ, answers: age };
}

export function toList(age: Age): Certainty {
  return { answers: age, placed: age };
}

/**
 * A weaker certainty for the lookup before a path is claimed, which does the slow listings ahead of the real lookup.
 */
export function relaxed({ placed }: Certainty): Certainty {
  return { answers: 'ever', placed: placed === 'now' ? 'ever' : placed };
}

/**
 * Fixes `placed: 'recently'` to a time, so that work with several lookups pays for the scans once, however slow it is.
 */
export function asOfNow(certainty: Certainty, cacheMs: number): Certainty {
  return certainty.placed === 'recently' ? { ...certainty, placed: earliest('recently', cacheMs) } : certainty;
}

/** The earliest time at which an answer is still fresh enough for `age`. */
export function earliest(age: Age | number, cacheMs: number): number {
  if (typeof age === 'number') return age;
  if (age === 'ever') return Number.NEGATIVE_INFINITY;
  return now() - (age === 'now' ? 0 : cacheMs);
}
