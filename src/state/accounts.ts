import { sql } from 'kysely';
import type { Database, Transaction } from './database.ts';
import { StateError } from './errors.ts';
import { keyOf } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import { sampleTraces } from './traces.ts';
import type { SqlTree } from './tree/store.ts';
import type { AccountStore, Holder, Trace } from './types.ts';

interface Move {
  readonly from: string;
  readonly to: string;
  readonly fromKey: string;
  readonly toKey: string;
}

/** Every column that names an account, besides the guest of a share. */
const COLUMNS = [
  ['accounts', 'account'],
  ['attributes', 'owner'],
  ['dates', 'owner'],
  ['locks', 'owner'],
  ['locks', 'holder'],
  ['journal', 'account'],
  ['calls', 'owner'],
  ['share_links', 'owner'],
  ['public_links', 'owner'],
  ['delegations', 'owner'],
  ['credentials', 'account'],
  ['tree_folders', 'account'],
] as const satisfies readonly (readonly [keyof Tables, string])[];

const MOVES = [
  ...COLUMNS.map(([table, column]) =>
    statement((db, { from, to }: Move) =>
      db.updateTable(table).set(sql.ref(column), to).where(sql.ref(column), '=', from),
    ),
  ),
  statement((db, { to, fromKey, toKey }: Move) =>
    db.updateTable('share_links').set({ guest: to, guest_key: toKey }).where('guest_key', '=', fromKey),
  ),
];
const DELETIONS = [
  ...COLUMNS.map(([table, column]) =>
    statement((db, { from }: Pick<Move, 'from'>) => db.deleteFrom(table).where(sql.ref(column), '=', from)),
  ),
];
const NAMES = COLUMNS.map(([table, column]) =>
  statement((db) => db.selectFrom(table).select(sql.ref<string>(column).as('account')).distinct()),
);
const deleteAsGuest = statement((db, { key }: { key: string }) =>
  db.deleteFrom('share_links').where('guest_key', '=', key),
);
const selectOne = statement((db, { account }: { account: string }) =>
  db.selectFrom('accounts').selectAll().where('account', '=', account),
);
const upsert = statement((db, { account, tenure, server, seen, token }: Tables['accounts']) =>
  db
    .insertInto('accounts')
    .values({ account, tenure, server, seen, token })
    .onConflict((conflict) => conflict.column('account').doUpdateSet({ tenure, server, seen, token })),
);
const selectPlans = statement((db, { account }: { account: string }) =>
  db.selectFrom('journal').select(['id', 'plan']).where('account', '=', account),
);
const updatePlan = statement((db, { id, plan }: { id: string; plan: string }) =>
  db.updateTable('journal').set({ plan }).where('id', '=', id),
);

export class SqlAccounts implements AccountStore {
  readonly #database: Database;
  readonly #tree: SqlTree;
  readonly #holders = new LiveCache<Holder | undefined>({ maxBytes: 4 * 2 ** 20, sizeOf: () => 500 });

  constructor(database: Database, tree: SqlTree) {
    this.#database = database;
    this.#tree = tree;
    database.watch(
      (change) => change.of === 'holder' && this.#holders.forget(change.account),
      () => this.#holders.clear(),
    );
  }

  holder(account: string): Promise<Holder | undefined> {
    return this.#holders.get(account, async () => {
      const [row] = await this.#database.run(selectOne, { account });
      return row && { ...row, token: row.token ?? undefined };
    });
  }

  save(holder: Holder): Promise<void> {
    return this.#database.transaction({}, (tx) => saveIn(tx, holder));
  }

  async list(): ReturnType<AccountStore['list']> {
    // A device's request for a sign-in has no account yet.
    const names = [...(await namesIn(this.#database))].filter(Boolean).sort();
    return Promise.all(names.map(async (account) => ({ account, holder: await this.holder(account) })));
  }

  async traces(account: string): Promise<readonly Trace[]> {
    await this.#tree.flush(account);
    return sampleTraces(this.#database, account);
  }

  move(from: string, to: string, { rewrite, successor }: Parameters<AccountStore['move']>[2] = {}): Promise<void> {
    return this.#change([from, to], async (tx) => {
      if ((await namesIn(tx)).has(to)) throw new StateError(`There is state under "${to}" already.`);
      const move = { from, to, fromKey: keyOf(from), toKey: keyOf(to) };
      await tx.run(deleteAsGuest, { key: move.toKey });
      for (const update of MOVES) await tx.run(update, move);
      for (const { id, plan } of rewrite ? await tx.run(selectPlans, { account: to }) : []) {
        await tx.run(updatePlan, { id, plan: rewrite?.(plan) ?? plan });
      }
      if (successor) await saveIn(tx, successor);
    });
  }

  forget(account: string): Promise<void> {
    return this.#change([account], async (tx) => {
      for (const deletion of DELETIONS) await tx.run(deletion, { from: account });
      await tx.run(deleteAsGuest, { key: keyOf(account) });
    });
  }

  async #change(accounts: readonly string[], work: (tx: Transaction) => Promise<void>): Promise<void> {
    for (const account of accounts) await this.#tree.flush(account);
    const serialOn = accounts.flatMap((account) => [account, `tree of ${account}`]);
    await this.#database.transaction({ serialOn, durable: true }, async (tx) => {
      await work(tx);
      tx.announce({ of: 'everything' });
    });
  }
}

async function saveIn(tx: Transaction, holder: Holder): Promise<void> {
  await tx.run(upsert, { ...holder, token: holder.token ?? null });
  tx.announce({ of: 'holder', account: holder.account });
}

async function namesIn(runner: Pick<Transaction, 'run'>): Promise<Set<string>> {
  const names = new Set<string>();
  for (const select of NAMES) for (const { account } of await runner.run(select, {})) names.add(account);
  return names;
}
