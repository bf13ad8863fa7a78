export type Failure = 'refuse' | 'drop' | 'lose-answer' | 'hang' | 'late';

interface Planned<T> {
  readonly what: T;
  left: number;
}

/** Faults that a test has ordered, used up in the order given. */
export class Faults {
  /** Calls whose sender has been cut off, and that have yet to arrive (T20). */
  readonly late: (() => unknown)[] = [];
  readonly #failures = new Map<string, Planned<Failure>[]>();
  readonly #busy = new Map<string, Planned<true>[]>();

  addFailure(endpoint: string, how: Failure, times: number): void {
    plan(this.#failures, endpoint, how, times);
  }

  addBusy(endpoint: string, times: number): void {
    plan(this.#busy, endpoint, true, times);
  }

  takeFailure(endpoint: string): Failure | undefined {
    return take(this.#failures, endpoint);
  }

  takeBusy(endpoint: string): boolean {
    return take(this.#busy, endpoint) ?? false;
  }
}

const ALIASES: ReadonlyMap<string, string> = new Map([
  ['get', 'download'],
  ['thumb', 'thumbnail'],
  ['dispatcher/', 'dispatcher'],
]);

/** A count of 0 cancels what is planned, which is how a test ends an outage of `Infinity` calls. */
function plan<T>(plans: Map<string, Planned<T>[]>, endpoint: string, what: T, times: number): void {
  const name: string = ALIASES.get(endpoint) ?? endpoint;
  plans.set(name, times > 0 ? [...(plans.get(name) ?? []), { what, left: times }] : []);
}

function take<T>(plans: Map<string, Planned<T>[]>, endpoint: string): T | undefined {
  const queue: Planned<T>[] = plans.get(endpoint) ?? [];
  const next = queue[0];
  if (next && --next.left <= 0) queue.shift();
  return next?.what;
}
