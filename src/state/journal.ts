import { randomUUID } from 'node:crypto';
import type { Database, Runner, Transaction } from './database.ts';
import { StateError } from './errors.ts';
import { expendable, type Statement, statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { JournalEntry, JournalStore, OpenPlan, RunningEntry } from './types.ts';

interface Own {
  readonly id: string;
  readonly node: number;
}

const PARKED = 0;
const NOTHING = { abandoned: [], elsewhere: [] } as const;
const ENTRY = ['id', 'account', 'plan', 'done', 'undoing'] as const;

const insert = statement(
  (db, { id, node, account, plan, places }: Own & Pick<Tables['journal'], 'account' | 'plan' | 'places'>) =>
    db.insertInto('journal').values({ id, node, account, plan, places, done: 0, undoing: 0 }),
);
const updateProgress = statement((db, { id, node, done, undoing }: Own & { done: number; undoing: number }) =>
  db.updateTable('journal').set({ done, undoing }).where('id', '=', id).where('node', '=', node).returning('id'),
);
const takeOver = statement((db, { id, node, from }: Own & { from: number }) =>
  db.updateTable('journal').set({ node, adopted: 1 }).where('id', '=', id).where('node', '=', from).returning(ENTRY),
);
const parkOwn = expendable(
  statement((db, { id, node }: Own) =>
    db.updateTable('journal').set({ node: PARKED }).where('id', '=', id).where('node', '=', node).returning('account'),
  ),
);
const deleteOwn = expendable(
  statement((db, { id, node }: Own) =>
    db.deleteFrom('journal').where('id', '=', id).where('node', '=', node).returning('account'),
  ),
);
const selectOne = statement((db, args: { id: string }) =>
  db
    .selectFrom('journal')
    .select([...ENTRY, 'node'])
    .where('id', '=', args.id),
);
const selectNode = statement((db, args: { id: string }) =>
  db.selectFrom('journal').select('node').where('id', '=', args.id),
);
const selectNodes = statement((db, args: { account: string }) =>
  db
    .selectFrom('journal')
    .select(['id', 'node', 'done', 'adopted'])
    .where('account', '=', args.account)
    .orderBy('position'),
);
const selectPlaces = statement((db) =>
  db.selectFrom('journal').select(['id', 'account', 'places']).where('places', 'is not', null),
);
const selectAccounts = statement((db) => db.selectFrom('journal').select(['id', 'account']));

export class SqlJournal implements JournalStore {
  readonly #database: Database;
  /** The ids of the entries that this gateway runs, or has not yet managed to release. */
  readonly #held = new Set<string>();
  /** The ids of the entries that were begun without a durable commit. */
  readonly #fleeting = new Set<string>();
  /** For each held entry that this gateway no longer runs: the statement that releases it, by parking or deleting. */
  readonly #owed = new Map<string, Statement<Own, { account: string }>>();
  /** Maps each unfinished entry to its account. Kept only on SQLite, where no other gateway can add entries. */
  #leftOver: Map<string, string> | undefined;
  #settling: Promise<void> | undefined;

  constructor(database: Database) {
    this.#database = database;
  }

  async open(): Promise<void> {
    if (this.#database.dialect !== 'sqlite') return;
    this.#leftOver = new Map((await this.#database.run(selectAccounts, {})).map((row) => [row.id, row.account]));
  }

  async begin(account: string, plan: string, writes?: Parameters<JournalStore['begin']>[2]): Promise<string> {
    const id = randomUUID();
    const { isDurable: durable = true, ...open } = writes ?? {};
    const places = writes ? JSON.stringify(open) : null;
    if (!durable) this.#fleeting.add(id);
    this.#held.add(id);
    try {
      await this.#database.transaction({ durable }, (tx) =>
        tx.run(insert, { ...this.#own(id), account, plan, places }),
      );
      return id;
    } catch (error) {
      // The insert may have committed anyway. The caller will not run the plan, so recovery must not run it either.
      this.#owed.set(id, deleteOwn);
      throw error;
    }
  }

  async advance(id: string, done: number, undoing: boolean, durable = false): Promise<void> {
    const update = (runner: Runner): Promise<unknown[]> =>
      runner.run(updateProgress, { ...this.#own(id), done, undoing: Number(undoing) });
    const rows = await (durable ? this.#database.transaction({ durable }, update) : update(this.#database));
    if (rows.length === 0) throw notOurs();
  }

  async park(id: string): Promise<void> {
    if (!this.#held.has(id)) return;
    this.#owed.set(id, parkOwn);
    await this.settle().catch(() => {});
  }

  async abandoned(account: string): Promise<readonly JournalEntry[]> {
    return (await this.unfinished(account)).abandoned;
  }

  async unfinished(account: string): ReturnType<JournalStore['unfinished']> {
    if (this.#owed.size > 0) await this.settle();
    if (this.#leftOver && ![...this.#leftOver.values()].includes(account)) return NOTHING;
    const rows = await this.#database.run(selectNodes, { account });
    const unattended = await this.#unattended(rows);
    const abandoned: JournalEntry[] = [];
    const elsewhere: RunningEntry[] = [];
    for (const found of rows) {
      const { id, node, done, adopted } = found;
      if (!unattended.includes(found)) {
        if (!this.#isOwn(found)) elsewhere.push({ id, done, adopted: adopted === 1 });
        continue;
      }
      // Plans can be large, so only those of abandoned entries are read.
      const [row] = await this.#database.run(selectOne, { id });
      if (row?.node === node) abandoned.push(entryOf(row));
      else if (row) elsewhere.push({ id, done, adopted: true });
    }
    return { abandoned, elsewhere };
  }

  openPlans(): Promise<readonly OpenPlan[]> {
    return readOpenPlans(this.#database);
  }

  /** Whether the entry was begun durably. If so it must end durably too, or a power cut could bring it back. */
  isDurable(id: string): boolean {
    return !this.#fleeting.has(id);
  }

  async planOf(id: string): Promise<string | undefined> {
    return (await this.#database.run(selectOne, { id }))[0]?.plan;
  }

  async adopt(id: string): Promise<JournalEntry | undefined> {
    const found = (await this.#database.run(selectNode, { id })).map(({ node }) => ({ id, node }));
    const [free] = await this.#unattended(found);
    if (!free || this.#held.has(id)) return undefined;
    this.#held.add(id);
    try {
      const [row] = await this.#database.run(takeOver, { ...this.#own(id), from: free.node });
      if (!row) this.#held.delete(id);
      return row && entryOf(row);
    } catch (error) {
      this.#owed.set(id, parkOwn);
      throw error;
    }
  }

  /** Deletes an entry in the transaction that applies its effects. Call `finished` after the commit. */
  async finish(tx: Transaction, id: string): Promise<void> {
    if ((await tx.run(deleteOwn, this.#own(id))).length === 0) throw notOurs();
  }

  finished(id: string): void {
    this.#fleeting.delete(id);
    this.#held.delete(id);
    this.#leftOver?.delete(id);
  }

  /** Releases the entries that this gateway no longer runs. Until then, other gateways see them as running. */
  async settle(): Promise<void> {
    while (this.#owed.size > 0) {
      this.#settling ??= this.#letGo().finally(() => {
        this.#settling = undefined;
      });
      await this.#settling;
    }
  }

  async #letGo(): Promise<void> {
    for (const [id, letGo] of this.#owed) {
      // Expendable, as reads wait for it. If the write is lost, the entry is recovered as a dead gateway's instead.
      const [row] = await this.#database.run(letGo, this.#own(id));
      if (row && letGo === parkOwn) this.#leftOver?.set(id, row.account);
      this.#owed.delete(id);
      this.#fleeting.delete(id);
      this.#held.delete(id);
    }
  }

  async #unattended(rows: readonly Own[]): Promise<readonly Own[]> {
    const foreign = rows.filter((row) => !this.#isOwn(row));
    if (foreign.every(({ node }) => node === PARKED)) return foreign;
    const alive = await this.#database.peers();
    return foreign.filter(({ node }) => !alive.has(node));
  }

  #isOwn({ id, node }: Own): boolean {
    return node === this.#database.node || this.#held.has(id);
  }

  #own(id: string): Own {
    return { id, node: this.#database.node };
  }
}

export async function readOpenPlans(runner: Runner): Promise<OpenPlan[]> {
  return (await runner.run(selectPlaces, {})).map(({ id, account, places }) => ({
    id,
    account,
    ...JSON.parse(places as string),
  }));
}

function entryOf(row: Omit<JournalEntry, 'undoing'> & { undoing: number }): JournalEntry {
  return { id: row.id, account: row.account, plan: row.plan, done: row.done, undoing: row.undoing === 1 };
}

function notOurs(): StateError {
  return new StateError('This gateway no longer runs the operation: it is finished, or another has taken it over.');
}
