import { randomUUID } from 'node:crypto';
import type { Database } from './database.ts';
import type { Effect } from './effect-types.ts';
import type { Edit } from './nodes/edit.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Receipt, ReceiptStore } from './types.ts';

/** How long a receipt is kept. Clients repeat a request at once, or after a restart of the gateway. */
const KEPT_MS = 10 * 60_000;

const upsert = statement((db, { key, id, sent, until, data }: Tables['receipts']) =>
  db
    .insertInto('receipts')
    .values({ key, id, sent, until, data })
    .onConflict((conflict) => conflict.column('key').doUpdateSet({ id, sent, until, data })),
);
const select = statement((db, { key, now }: { key: string; now: number }) =>
  db.selectFrom('receipts').selectAll().where('key', '=', key).where('until', '>', now),
);
const updateSent = statement((db, { key }: { key: string }) =>
  db.updateTable('receipts').set({ sent: 1 }).where('key', '=', key),
);

export class SqlReceipts implements ReceiptStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async get(key: string): Promise<Receipt | undefined> {
    const [row] = await this.#database.run(select, { key, now: Date.now() });
    return row && { ...JSON.parse(row.data), id: row.id, isSent: row.sent === 1 };
  }

  async noteSent(key: string): Promise<void> {
    await this.#database.run(updateSent, { key }).catch(() => {});
  }
}

export async function writeReceipt(edit: Edit, effect: Extract<Effect, { do: 'receipt' }>): Promise<void> {
  const { key, created, isBrief, isPartial, places } = effect;
  const left: Receipt['left'][number][] = [];
  for (const place of places) {
    const node = await edit.at(place);
    left.push({ place, node: node?.id, latest: node?.latest });
  }
  const data = JSON.stringify({ created, isBrief, isPartial, left });
  await edit.tx.run(upsert, { key, id: randomUUID(), sent: 0, until: Date.now() + KEPT_MS, data });
}
