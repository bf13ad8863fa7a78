import { sql } from 'kysely';
import { voidCredentials } from './credentials.ts';
import type { Database, Runner, Transaction } from './database.ts';
import { StateError } from './errors.ts';
import { LiveCache } from './live-cache.ts';
import { voidLinks } from './public-links.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { AccountStore, Holder } from './types.ts';

interface Move {
  readonly from: string;
  readonly to: string;
}

/** Every column that names the account to which a row belongs. */
const COLUMNS = [
  ['accounts', 'account'],
  ['nodes', 'owner'],
  ['histories', 'owner'],
  ['trash_notes', 'owner'],
  ['sightings', 'account'],
  ['dates', 'owner'],
  ['locks', 'owner'],
  ['locks', 'holder'],
  ['journal', 'account'],
  ['calls', 'owner'],
  ['shares', 'owner'],
  ['public_links', 'owner'],
  ['delegations', 'owner'],
  ['credentials', 'account'],
  ['revocations', 'account'],
] as const satisfies readonly (readonly [keyof Tables, string])[];

/** These columns name accounts too, but only accounts that also appear in `COLUMNS` or have no state of their own. */
const OTHER_COLUMNS = [
  ['changes', 'owner'],
  ['shares', 'guest'],
] as const;

const MOVES = [...COLUMNS, ...OTHER_COLUMNS, ['changes', 'account'] as const].map(([table, column]) =>
  statement((db, { from, to }: Move) =>
    db.updateTable(table).set(sql.ref(column), to).where(sql.ref(column), '=', from),
  ),
);

const DELETIONS = [...COLUMNS, ...OTHER_COLUMNS].map(([table, column]) =>
  statement((db, { from }: Pick<Move, 'from'>) => db.deleteFrom(table).where(sql.ref(column), '=', from)),
);

// Files are skipped: every account with nodes has a root folder, and an index covers the folders.
const NAMES = COLUMNS.map(([table, column]) =>
  statement((db) =>
    db
      .selectFrom(table)
      .select(sql.ref<string>(column).as('account'))
      .distinct()
      .$if(table === 'nodes', (query) => query.where(sql.ref('kind'), '<>', sql.lit('file'))),
  ),
);

const selectOne = statement((db, { account }: { account: string }) =>
  db.selectFrom('accounts').selectAll().where('account', '=', account),
);
const upsert = statement((db, { account, tenure, server, seen, token, verifier, generation }: Tables['accounts']) =>
  db
    .insertInto('accounts')
    .values({ account, tenure, server, seen, token, verifier, generation })
    .onConflict((conflict) =>
      conflict.column('account').doUpdateSet({ tenure, server, seen, token, verifier, generation }),
    ),
);
const selectPlans = statement((db, { account }: { account: string }) =>
  db.selectFrom('journal').select(['id', 'plan']).where('account', '=', account),
);
/** Clears the places of moved journal entries: they name the old email, which is about to belong to another account. */
const clearPlaces = statement((db, { to }: Move) =>
  db.updateTable('journal').set({ places: null }).where('account', '=', to),
);

const updatePlan = statement((db, { id, plan }: { id: string; plan: string }) =>
  db.updateTable('journal').set({ plan }).where('id', '=', id),
);

export class SqlAccounts implements AccountStore {
  readonly #database: Database;

  readonly #holders = new LiveCache<Holder | undefined>({ maxBytes: 4 * 2 ** 20, sizeOf: () => 500 });

  constructor(database: Database) {
    this.#database = database;

    database.watch(
      (notice) => notice.of === 'holder' && this.#holders.forget(notice.account),
      () => this.#holders.clear(),
    );
  }

  holder(account: string): Promise<Holder | undefined> {
    return this.#holders.get(account, async () => {
      const [row] = await this.#database.run(selectOne, { account });
      if (!row) return undefined;
      const { tenure: accountId, ...rest } = row;
      return { ...rest, accountId, token: row.token ?? undefined, verifier: row.verifier ?? undefined };
    });
  }

  save(holder: Holder): Promise<void> {
    return this.#database.transaction({ isExpendable: true }, (tx) => saveIn(tx, holder));
  }

  saveWithNewPassword(holder: Holder): Promise<void> {
    // Expendable: if this write is lost, so is the new verifier, and the next sign-in repeats the write.
    const options = { serialOn: [holder.account], durable: true, isExpendable: true };
    return this.#database.transaction(options, async (tx) => {
      await voidCredentials(tx, holder.account);
      await voidLinks(tx, holder.account);
      await saveIn(tx, holder);
    });
  }

  async list(): ReturnType<AccountStore['list']> {
    const names = await accountNames(this.#database);
    return Promise.all(names.map(async (account) => ({ account, holder: await this.holder(account) })));
  }

  move(from: string, to: string, { rewrite, successor }: Parameters<AccountStore['move']>[2] = {}): Promise<void> {
    return this.#change([from, to], async (tx) => {
      if ((await accountNames(tx)).includes(to)) throw new StateError(`There is state under "${to}" already.`);
      for (const update of [...MOVES, clearPlaces]) await tx.run(update, { from, to });
      for (const { id, plan } of rewrite ? await tx.run(selectPlans, { account: to }) : []) {
        await tx.run(updatePlan, { id, plan: rewrite?.(plan) ?? plan });
      }
      if (successor) await saveIn(tx, successor);
    });
  }

  forget(account: string): Promise<void> {
    return this.#change([account], async (tx) => {
      for (const deletion of DELETIONS) await tx.run(deletion, { from: account });
    });
  }

  async #change(accounts: readonly string[], work: (tx: Transaction) => Promise<void>): Promise<void> {
    await this.#database.transaction({ serialOn: accounts, durable: true }, async (tx) => {
      await work(tx);
      tx.announce({ of: 'everything' });
    });
  }
}

async function saveIn(tx: Transaction, holder: Holder): Promise<void> {
  await tx.run(upsert, {
    ...holder,
    tenure: holder.accountId,
    token: holder.token ?? null,
    verifier: holder.verifier ?? null,
  });
  tx.announce({ of: 'holder', account: holder.account });
}

export async function accountNames(runner: Runner): Promise<string[]> {
  const names = new Set<string>();
  for (const select of NAMES) for (const { account } of await runner.run(select, {})) names.add(account);
  // A device's request for a sign-in has no account yet.
  return [...names].filter(Boolean).sort();
}
