import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { CallStore, StoredCall } from '../../state/types.ts';
import type { TuchaClient, WriteWatch } from '../../tucha/index.ts';
import { Doubted } from '../errors.ts';
import { isWithin } from '../paths.ts';
import type { Mounted, Step } from '../plan/steps.ts';
import { isInEffect, mayMask, mayUndo, placed, type TuchaWrite, writeFor, writeOf } from './writes.ts';

/** The context of a write: the mounted shares that it may go into, and its plan. */
export interface CallSource {
  readonly mounts?: readonly Mounted[];
  /** The id of the plan's journal entry. */
  readonly entry?: string;
}

interface Sent extends TuchaWrite {
  readonly writer: string;
  readonly entry?: string;
}

interface Doubt extends Pick<StoredCall, 'id' | 'owner' | 'masked'> {
  readonly write: Sent;
}

interface Parts {
  readonly client: TuchaClient;
  readonly calls: CallStore;
  readonly lateMs: number;
  readonly clock: () => number;
  readonly log: Logger;
}

/**
 * Tracks calls in doubt: writes that may take effect long after their sender has given up or died (T20). Each write is
 * in the database from just before it is sent until it is answered, its effect is seen, or `lateMs` have passed.
 * Meanwhile, any new write that it could undo is held back.
 */
export class LateCalls {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns a client whose writes are tracked. A write that a call in doubt could undo fails with `Doubted`. */
  client(origin: CallSource = {}): TuchaClient {
    return this.#parts.client.guardedBy(async (endpoint, fields) => {
      const write = writeOf(endpoint, fields);
      return write && this.#admit(...placed(write, this.#parts.client.email, origin.mounts ?? []), origin);
    });
  }

  /** Throws `Doubted` if a call in doubt could undo one of the steps. */
  async assertClear(steps: readonly Step[], { mounts = [] }: CallSource): Promise<void> {
    const { email } = this.#parts.client;
    for (const doubt of steps.length === 0 ? [] : await this.#doubtsOf(mounts)) {
      const isAtRisk = (write: TuchaWrite): boolean => {
        const [owner, next] = placed(write, email, mounts);
        return owner === doubt.owner && mayUndo(doubt.write, next);
      };
      if (steps.map(writeFor).some(isAtRisk) && (await this.#stands(doubt))) throw new Doubted();
    }
  }

  /** Whether a call of that journal entry may yet take effect. */
  areOpenFor({ entry, mounts = [] }: CallSource): Promise<boolean> {
    return this.#anyStands(mounts, (write) => write.entry === entry);
  }

  areOpenBelow(home: string): Promise<boolean> {
    return this.#anyStands([], (write) => isWithin(write.home, home));
  }

  async #admit(owner: string, write: TuchaWrite, { entry }: CallSource): Promise<WriteWatch> {
    const { client, calls, lateMs, clock, log } = this.#parts;
    const masked: Doubt[] = [];
    for (const doubt of await this.#doubtsIn(owner)) {
      const isAtRisk = mayUndo(doubt.write, write);
      if (!(isAtRisk || mayMask(doubt.write, write)) || !(await this.#stands(doubt))) continue;
      if (isAtRisk) throw new Doubted();
      if (!doubt.masked) masked.push(doubt);
    }
    for (const { id } of masked) await calls.mask(id);
    const id = randomUUID();
    const call = JSON.stringify({ ...write, writer: client.email, entry } satisfies Sent);
    return {
      listenMs: lateMs,
      sending: () => calls.begin({ id, owner, since: clock(), call }),
      unanswered() {
        log.warn({ user: client.email, path: write.home }, 'Tucha has not answered a write, which may yet take effect');
        return calls.giveUp(id, clock());
      },
      over: () => calls.end(id),
    };
  }

  async #anyStands(mounts: readonly Mounted[], matters: (write: Sent) => boolean): Promise<boolean> {
    for (const doubt of await this.#doubtsOf(mounts))
      if (matters(doubt.write) && (await this.#stands(doubt))) return true;
    return false;
  }

  /**
   * Whether a call is still in doubt. A call takes effect only once, so its record is deleted if the effect is seen.
   */
  async #stands({ id, masked, write }: Doubt): Promise<boolean> {
    const { client, calls } = this.#parts;
    if (masked || write.writer !== client.email || !(await isInEffect(client, write))) return true;
    await calls.end(id);
    return false;
  }

  async #doubtsOf(mounts: readonly Mounted[]): Promise<Doubt[]> {
    const owners = new Set([this.#parts.client.email, ...mounts.map(({ place }) => place.owner)]);
    return (await Promise.all([...owners].map((owner) => this.#doubtsIn(owner)))).flat();
  }

  async #doubtsIn(owner: string): Promise<Doubt[]> {
    const { calls, lateMs, clock } = this.#parts;
    const stored = await calls.unanswered(owner, clock() - lateMs);
    // Ignore times far in the future: they come from a clock that has been set back since.
    return stored
      .filter(({ since }) => since < clock() + lateMs)
      .map(({ call, ...doubt }) => ({ ...doubt, write: JSON.parse(call) as Sent }));
  }
}
