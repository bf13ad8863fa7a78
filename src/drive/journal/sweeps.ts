import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../../at-most.ts';
import type { State } from '../../state/types.ts';
import { PackedTrash, type TuchaClient } from '../../tucha/index.ts';
import { parentOf } from '../paths.ts';
import { cleanupPlan } from './cleanup-plan.ts';
import { holdContent } from './workarounds.ts';

/** A request waits for a scan of the trash only if the trash had at most this many entries, and only for `WAIT_MS`. */
const FEW_ENTRIES = 200;
const WAIT_MS = 20;
/** Scans of a larger trash take at most this fraction of the time. */
const SHARE_OF_TIME = 1 / 30;
const REST_AFTER_FAILURE_MS = 5000;
/** Tucha's times are whole seconds. */
const SLACK_SECONDS = 2;

/** A scan of the trash that has been postponed. */
interface Debt {
  readonly started: number;
  /** The id of the journal entry that makes the scan survive a restart. */
  readonly entry: Promise<string>;
}

interface Parts {
  readonly state: Pick<State, 'journal' | 'apply'>;
  readonly log: Logger;
}

/**
 * Protects content that a folder's removal put in the trash by accident. Removing a folder, even an empty one, trashes
 * everything below its path, ghosts included (T15). Emptying the trash would then release content that live files need.
 * Only a full listing of the trash shows such entries, so a large trash is scanned in the background, once for many
 * removals.
 */
export class Sweeps {
  readonly #parts: Parts;
  /** These three maps are keyed by account. */
  readonly #debts = new Map<string, Debt[]>();
  readonly #looks = new Map<string, Promise<unknown>>();
  readonly #restsUntil = new LRUCache<string, number>(atMost(10_000));

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Adds a reference to live content that was swept into the trash since `started` (Unix milliseconds). Resolves once
   * that is done, or is journalled to be done later.
   */
  async hold(client: TuchaClient, started: number): Promise<void> {
    const { email } = client;
    const isCheap = !this.#restsUntil.has(email) && !this.#debts.has(email);
    if (isCheap && (await Promise.race([this.#look(client, started), sleep(WAIT_MS, false)]))) return;
    const debts = this.#debts.get(email) ?? [];
    let debt = debts.find((other) => other.started <= started);
    if (!debt) {
      debt = { started, entry: this.#parts.state.journal.begin(email, cleanupPlan([], { swept: [], started })) };
      this.#debts.set(email, [...debts, debt]);
      if (debts.length === 0) void this.#payLater(client);
    }
    await debt.entry;
  }

  async #payLater(client: TuchaClient): Promise<void> {
    const { state } = this.#parts;
    const { email } = client;
    await this.#looks.get(email);
    await sleep(Math.max(0, (this.#restsUntil.get(email) ?? 0) - performance.now()), undefined, { ref: false });
    const debts = this.#debts.get(email) ?? [];
    this.#debts.delete(email);
    const isPaid = await this.#look(client, Math.min(...debts.map(({ started }) => started)));
    for (const { entry } of debts) {
      const id = await entry.catch(() => undefined);
      if (id) await (isPaid ? state.apply([], id) : Promise.reject()).catch(() => state.journal.park(id));
    }
  }

  /** Scans the trash once. Resolves to whether the scan succeeded. */
  #look(client: TuchaClient, started: number): Promise<boolean> {
    const { email } = client;
    const begun = performance.now();
    const look: Promise<boolean> = holdSweptContent(client, started)
      .then(
        (entries) => {
          if (entries <= FEW_ENTRIES) this.#restsUntil.delete(email);
          else this.#restsUntil.set(email, begun + (performance.now() - begun) / SHARE_OF_TIME);
          return true;
        },
        (err: unknown) => {
          this.#restsUntil.set(email, performance.now() + REST_AFTER_FAILURE_MS);
          this.#parts.log.warn({ err, user: email }, "The trash will be looked through at the account's next requests");
          return false;
        },
      )
      .finally(() => this.#looks.get(email) === look && this.#looks.delete(email));
    this.#looks.set(email, look);
    return look;
  }
}

/**
 * Adds a reference for each file swept into the trash since `started` that still responds at its home. Returns the
 * total number of trash entries.
 */
async function holdSweptContent(client: TuchaClient, started: number): Promise<number> {
  let entries = 0;
  const swept = await client.trash(
    () => new PackedTrash(),
    (item) => {
      entries++;
      return item.type === 'file' && item.deletedFrom !== parentOf(item.home);
    },
  );
  // Tucha's clock need not agree with ours.
  const since = client.clock - (Date.now() - started) / 1000 - SLACK_SECONDS;
  for (const item of swept) {
    if (item.type === 'file' && item.deletedAt >= since && (await client.stat(item.home)))
      await holdContent(client, item);
  }
  return entries;
}
