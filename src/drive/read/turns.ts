import { DriveError } from '../errors.ts';
import type { Body, ChooseBytes, Reading, Scope } from '../types.ts';

/** How many requests of one public link, and of one account, read from Tucha at once. */
const AT_ONCE = { downloads: { link: 8, account: 32 }, thumbnails: { link: 2, account: 4 } };
/** The most requests in one lane, including those that wait. */
const MOST_IN_LANE = 500;
/** While others wait, a download gives its place up after this long. */
const TURN_MS = 250;

/** One download's state in its lane. */
class Turn {
  /** Called when the download loses its place, which happens only between two pieces. */
  onPause: (() => void) | undefined;
  isBusy = false;
  isSpent = false;
  /** Ends the download's wait for a place. */
  grant: (() => void) | undefined;
  timer: NodeJS.Timeout | undefined;
}

class Lane {
  readonly members = new Set<Turn>();
  readonly #holders = new Set<Turn>();
  readonly #waiting = new Set<Turn>();
  readonly #places: number;

  constructor(places: number) {
    this.#places = places;
  }

  /** Waits until the turn has a place. It keeps that place at least until `rest` is called. */
  take(turn: Turn): Promise<void> | undefined {
    turn.isBusy = true;
    if (this.#holders.has(turn) || !this.members.has(turn)) return undefined;
    return new Promise((grant) => {
      turn.grant = grant;
      this.#waiting.add(turn);
      this.#admit();
    });
  }

  rest(turn: Turn): void {
    turn.isBusy = false;
    if (turn.isSpent) this.#admit();
  }

  leave(turn: Turn): void {
    clearTimeout(turn.timer);
    for (const set of [this.members, this.#holders, this.#waiting]) set.delete(turn);
    turn.grant?.();
    this.#admit();
  }

  #admit(): void {
    for (const turn of this.#waiting) {
      if (this.#holders.size >= this.#places) {
        const spent = [...this.#holders].find(({ isSpent, isBusy }) => isSpent && !isBusy);
        if (!spent) return;
        this.#holders.delete(spent);
        spent.onPause?.();
      }
      this.#waiting.delete(turn);
      this.#holders.add(turn);
      turn.isSpent = false;
      turn.timer = setTimeout(() => {
        turn.isSpent = true;
        this.#admit();
      }, TURN_MS);
      turn.grant?.();
    }
  }
}

/** Identifies the account or public link whose downloads share a lane. */
export interface Taker {
  readonly account: string;
  readonly scope: Scope;
}

/** Limits the concurrent downloads of each link and account. They take turns, so a slow client blocks no others. */
export class Turns {
  readonly #lanes = new Map<string, Lane>();

  /**
   * Runs a thumbnail request. Thumbnails have their own lane, as they cannot pause and may wait for the pixel budget.
   */
  async thumbnail<Result>(taker: Taker, work: () => Promise<Result>): Promise<Result> {
    const [lane, turn, leave] = this.#join(taker, 'thumbnails');
    await lane.take(turn);
    return work().finally(leave);
  }

  /** Calls `read`, and lets its body be opened and read only during its turns. A read without a body does not wait. */
  async read(
    taker: Taker,
    choose: ChooseBytes | undefined,
    read: (choose: ChooseBytes) => Promise<Reading>,
  ): Promise<Reading> {
    let joined: Joined | undefined;
    const reading = await read(async (entry) => {
      const choice = (await choose?.(entry)) ?? 'all';
      if (choice === 'nothing') return choice;
      joined ??= this.#join(taker, 'downloads');
      await joined[0].take(joined[1]);
      return choice;
    }).catch((error: unknown) => {
      joined?.[2]();
      throw error;
    });
    if (joined && reading.body) return { ...reading, body: inTurns(reading.body, joined) };
    joined?.[2]();
    return reading;
  }

  #join({ account, scope }: Taker, what: keyof typeof AT_ONCE): Joined {
    const key = `${what} ${scope.isPublic ? scope.device : account}`;
    const places = AT_ONCE[what][scope.isPublic ? 'link' : 'account'];
    const lane = this.#lanes.get(key) ?? new Lane(places);
    if (lane.members.size >= MOST_IN_LANE)
      throw new DriveError('unavailable', `There are ${MOST_IN_LANE} ${what} here already. Try again shortly.`);
    const turn = new Turn();
    lane.members.add(turn);
    this.#lanes.set(key, lane);
    const leave = (): void => {
      lane.leave(turn);
      if (lane.members.size === 0 && this.#lanes.get(key) === lane) this.#lanes.delete(key);
    };
    return [lane, turn, leave];
  }
}

type Joined = readonly [lane: Lane, turn: Turn, leave: () => void];

function inTurns(body: Body, [lane, turn, leave]: Joined): Body {
  const close = (): void => {
    body.close();
    leave();
  };
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      await lane.take(turn);
      for await (const piece of body) {
        lane.rest(turn);
        yield piece;
        await lane.take(turn);
      }
    } finally {
      close();
    }
  }
  turn.onPause = () => body.pause?.();
  lane.rest(turn);
  return { close, [Symbol.asyncIterator]: bytes };
}
