import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Faults } from './faults.ts';
import type { Store } from './store/store.ts';

/**
 * Takes the write lock, or throws `BusyError`. A call made of two writes passes the first as `firstHalf`,
 * which runs only when the database turns busy between the two.
 */
export type Claim = (firstHalf?: () => void) => void;

export class BusyError extends Error {}

/** A write lasts a few turns of the event loop: enough to meet another connection's, far less than a timer's 1 ms. */
const WRITE_TURNS = 4;
/** One collision in this many strikes between a call's two writes. */
const HALFWAY_EVERY = 16;

/** One database that never waits for its lock (T14), behind a pool that goes wrong once it has had to grow (T15). */
export class Contention {
  readonly #store: Store;
  readonly #faults: Faults;
  readonly #collides: boolean;
  #active = 0;
  #locked = false;
  #collisions = 0;
  #overlapped = false;

  constructor(store: Store, faults: Faults, collides: boolean) {
    this.#store = store;
    this.#faults = faults;
    this.#collides = collides;
  }

  /** Whether deleting a node still takes its children along. */
  get cascades(): boolean {
    return !this.#overlapped;
  }

  /** Runs one call's database work and saves it. The lock is free again before the answer leaves. */
  async run<T>(endpoint: string, work: (claim: Claim) => T): Promise<T> {
    if (this.#active++ > 0) this.#overlapped = true;
    let holding = false;
    try {
      return work((firstHalf?: () => void): void => {
        this.#refuseIfBusy(endpoint, firstHalf);
        this.#locked = true;
        holding = true;
      });
    } finally {
      try {
        this.#store.commit();
      } finally {
        for (let turn = holding ? WRITE_TURNS : 1; turn > 0; turn--) await nextTurn();
        if (holding) this.#locked = false;
        this.#active--;
      }
    }
  }

  #refuseIfBusy(endpoint: string, firstHalf?: () => void): void {
    if (this.#faults.takeBusy(endpoint)) throw new BusyError();
    const collided: boolean = this.#collides && this.#locked;
    const halfway: boolean =
      this.#faults.takeBusy(`${endpoint} halfway`) || (collided && ++this.#collisions % HALFWAY_EVERY === 0);
    if (halfway) firstHalf?.();
    if (halfway || collided) throw new BusyError();
  }
}
