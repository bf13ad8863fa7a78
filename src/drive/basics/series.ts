import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Series } from '../types.ts';

const VALUES_PER_TURN = 4096;

/** Each value is made when it is read, and is not kept. */
export function mapLazily<From, To>(series: Series<From>, map: (value: From) => To): Series<To> {
  return {
    length: series.length,
    *[Symbol.iterator]() {
      for (const value of series) yield map(value);
    },
  };
}

/** Gives other requests turns meanwhile. */
export async function forEachInTurns<Value>(values: Iterable<Value>, visit: (value: Value) => void): Promise<void> {
  let count = 0;
  for (const value of values) {
    visit(value);
    if (++count % VALUES_PER_TURN === 0) await nextTurn();
  }
}
