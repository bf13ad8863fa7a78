import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Item } from '../../tucha/types.ts';
import type { Database, Runner } from '../database.ts';
import { keyOf, prefixOf } from '../keys.ts';
import { statement } from '../statement.ts';
import type { FolderId } from '../tables.ts';
import type { FolderEdit, TreeStore } from '../types.ts';
import { ITEM_COLUMNS, toItem } from './rows.ts';
import { itemsNamed, newestFiles, outlineOf } from './search.ts';
import type { Trust } from './trust.ts';
import { selectFolder, type Writing, writeEdit, writeForgetting, writeMoving } from './writes.ts';

/** Edits wait this long, so that the answer goes out first and a transaction takes many. */
const DELAY_MS = 500;
/** Rows read or written between two turns of the event loop. */
const ROWS_PER_TURN = 1000;
/** Tucha can list faster than the database writes. This is a little more than the cache holds. */
const MOST_ROWS_BEHIND = 120_000;

const selectItems = statement((db, args: { id: FolderId; after: string }) =>
  db
    .selectFrom('tree_items')
    .select(ITEM_COLUMNS)
    .where('folder', '=', args.id)
    .where('item_key', '>', args.after)
    .orderBy('item_key')
    .limit((eb) => eb.lit(ROWS_PER_TURN)),
);

/** Without an edit, the folder is to be forgotten with all below it, or moved to the prefix `to`. */
interface Pending {
  readonly prefix: string;
  readonly edit?: FolderEdit;
  readonly to?: string;
}

interface Queue {
  /** They stay here until they are committed. */
  readonly pending: Pending[];
  readonly timer: NodeJS.Timeout;
  writing?: Promise<void>;
}

export class SqlTree implements TreeStore {
  readonly #database: Database;
  readonly #trust: Trust;
  readonly #log: Logger;
  readonly #queues = new Map<string, Queue>();
  #isClosed = false;

  constructor(database: Database, trust: Trust, log: Logger) {
    this.#database = database;
    this.#trust = trust;
    this.#log = log;
  }

  async load(account: string, home: string): ReturnType<TreeStore['load']> {
    const prefix = prefixOf(home);
    const concerns = ({ edit, prefix: other, to = other }: Pending): boolean =>
      edit ? other === prefix : prefix.startsWith(other) || prefix.startsWith(to);
    if (rowsIn(this.#queues.get(account)) > MOST_ROWS_BEHIND) await this.flush(account);
    while (this.#queues.get(account)?.pending.some(concerns)) await this.#flush(account);
    const [folder] = await this.#database.run(selectFolder, { account, key: keyOf(prefix) });
    if (!folder || folder.unseen === null) return undefined;
    const items: Item[] = [];
    for (let after = ''; ; await nextTurn()) {
      const rows = await this.#database.run(selectItems, { id: folder.id, after });
      for (const row of rows) items.push(toItem(prefix, row));
      const last = rows[ROWS_PER_TURN - 1];
      if (!last) return { items, unseen: folder.unseen, listed: this.#trust.covers(folder.listed) ? folder.listed : 0 };
      after = last.item_key;
    }
  }

  edit(account: string, home: string, edit: FolderEdit): void {
    this.#enqueue(account, { prefix: prefixOf(home), edit });
  }

  forget(account: string, home: string): void {
    this.#enqueue(account, { prefix: prefixOf(home) });
  }

  move(account: string, home: string, to: string): void {
    this.#enqueue(account, { prefix: prefixOf(home), to: prefixOf(to) });
  }

  async outline(account: string): ReturnType<TreeStore['outline']> {
    await this.flush(account);
    return outlineOf(this.#database, account);
  }

  readonly named: TreeStore['named'] = (folders, text, after) => itemsNamed(this.#database, folders, text, after);

  readonly newest: TreeStore['newest'] = (folders, most, except) => newestFiles(this.#database, folders, most, except);

  distrustUntil(time: number): void {
    this.#trust.withdrawUntil(time);
  }

  /** Writes the account's edits so far. */
  async flush(account: string): Promise<void> {
    const last = this.#queues.get(account)?.pending.at(-1);
    while (last && this.#queues.get(account)?.pending.includes(last)) await this.#flush(account);
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    while (this.#queues.size > 0) await Promise.all([...this.#queues.keys()].map((account) => this.#flush(account)));
    this.#isClosed = true;
    await this.#trust.seal().catch((err) => this.#log.warn({ err }, 'The next start will confirm each folder anew'));
  }

  #enqueue(account: string, pending: Pending): void {
    if (this.#isClosed) return;
    const queue = this.#queues.get(account) ?? {
      pending: [],
      timer: setTimeout(() => this.#flush(account), DELAY_MS).unref(),
    };
    this.#queues.set(account, queue);
    queue.pending.push(pending);
  }

  /** Writes what is pending now. It never fails. */
  async #flush(account: string): Promise<void> {
    const queue = this.#queues.get(account);
    if (!queue) return;
    queue.writing ??= this.#writeQueue(account, queue);
    return queue.writing;
  }

  async #writeQueue(account: string, queue: Queue): Promise<void> {
    const { length } = queue.pending;
    try {
      await this.#write(account, queue.pending.slice());
    } catch (err) {
      this.#trust.end();
      this.#log.warn({ err, user: account }, 'Some of the remembered tree was not stored, and will be learnt again');
    }
    queue.pending.splice(0, length);
    queue.writing = undefined;
    if (queue.pending.length > 0) return void queue.timer.refresh();
    clearTimeout(queue.timer);
    this.#queues.delete(account);
  }

  /** In many short transactions, so that no request waits long for the database. */
  async #write(account: string, batch: readonly Pending[]): Promise<void> {
    let current: Runner;
    const tx: Runner = { run: (query, args) => current.run(query, args) };
    async function* all(): Writing {
      for (const { prefix, edit, to } of batch) {
        if (edit) yield* writeEdit(tx, account, prefix, edit);
        else yield* to ? writeMoving(tx, account, prefix, to) : writeForgetting(tx, account, prefix);
      }
    }
    const writing = all();
    for (let isDone = false; !isDone; await nextTurn()) {
      isDone = await this.#database.transaction({ serialOn: [`tree of ${account}`] }, async (transaction) => {
        current = transaction;
        for (let rows = 0; rows < ROWS_PER_TURN; ) {
          const step = await writing.next();
          if (step.done) return true;
          rows += step.value;
        }
        return false;
      });
    }
  }
}

function rowsIn(queue: Queue | undefined): number {
  return queue?.pending.reduce((rows, { edit }) => rows + 1 + (edit?.put?.length ?? 0), 0) ?? 0;
}
