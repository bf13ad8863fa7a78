import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { State } from '../../state/types.ts';
import { PackedTrash, type TuchaClient } from '../../tucha/index.ts';
import { parentOf } from '../paths.ts';
import { cleanupPlan } from './cleanup-plan.ts';
import { holdContent } from './workarounds.ts';

/** A request waits for a look only at a trash of up to so many entries, and only so long. */
const FEW_ENTRIES = 200;
const WAIT_MS = 20;
/** A larger trash is looked at for no more than this share of the time. */
const SHARE_OF_TIME = 1 / 30;
const REST_AFTER_FAILURE_MS = 5000;
/** Tucha's times are whole seconds. */
const SLACK_SECONDS = 2;

/** A look that is still to come. */
interface Debt {
  readonly started: number;
  /** Its journal entry, with which it survives this process. */
  readonly entry: Promise<string>;
}

interface Parts {
  readonly state: Pick<State, 'journal' | 'apply'>;
  readonly log: Logger;
}

/**
 * Removing a folder, even an empty one, puts all that answers below its path in the trash, ghosts too (T15). If another
 * client emptied the trash, that would release content that live files need. Only the trash shows what was swept along,
 * and Tucha lists it whole. So one look at a large trash serves many removals, behind their requests.
 */
export class Sweeps {
  readonly #parts: Parts;
  /** These three are by account. */
  readonly #debts = new Map<string, Debt[]>();
  readonly #looks = new Map<string, Promise<unknown>>();
  readonly #restsUntil = new LRUCache<string, number>({ max: 10_000 });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Has the live content held that was swept along since then, in Unix milliseconds: now, or under the journal. */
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

  /** Resolves to whether it succeeded. */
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

/** Returns how many entries the trash has. */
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
