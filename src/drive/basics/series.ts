import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Series } from '../types.ts';

const VALUES_PER_TURN = 4096;

/** Maps a series on demand: each value is computed when it is read, and is not kept. */
export function mapLazily<From, To>(series: Series<From>, map: (value: From) => To): Series<To> {
  return {
    length: series.length,
    *[Symbol.iterator]() {
      for (const value of series) yield map(value);
    },
  };
}

/** Visits every value, and yields to the event loop now and then so that other requests can run. */
export async function forEachInTurns<Value>(values: Iterable<Value>, visit: (value: Value) => void): Promise<void> {
  let count = 0;
  for (const value of values) {
    visit(value);
    if (++count % VALUES_PER_TURN === 0) await nextTurn();
  }
}
