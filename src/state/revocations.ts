import { deleteCredential } from './credentials.ts';
import type { Database } from './database.ts';
import { deleteDelegation } from './delegations.ts';
import { deleteLink } from './public-links.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { RevocationStore } from './types.ts';

type Row = Tables['revocations'];

const selectPending = statement((db, { account }: Pick<Row, 'account'>) =>
  db.selectFrom('revocations').select('id').where('account', '=', account),
);
const deletePending = statement((db, { account, id }: Row) =>
  db.deleteFrom('revocations').where('account', '=', account).where('id', '=', id),
);
const selectGrants = statement((db, { account }: Pick<Row, 'account'>) =>
  db
    .selectFrom('credentials')
    .select('id')
    .where('account', '=', account)
    .unionAll(db.selectFrom('public_links').select('id').where('owner', '=', account))
    .unionAll(db.selectFrom('delegations').select('id').where('owner', '=', account)),
);

export class SqlRevocations implements RevocationStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async pending(account: string): Promise<readonly string[]> {
    return (await this.#database.run(selectPending, { account })).map(({ id }) => id);
  }

  async settle(account: string, id: string): Promise<void> {
    await this.#database.run(deletePending, { account, id });
  }

  async enforce(account: string, ids: ReadonlySet<string>): Promise<number> {
    const revived =
      ids.size > 0 ? (await this.#database.run(selectGrants, { account })).filter(({ id }) => ids.has(id)) : [];
    for (const { id } of revived) {
      await this.#database.transaction({ serialOn: [account], isExpendable: true }, async (tx) => {
        for (const remove of [deleteCredential, deleteLink, deleteDelegation]) await remove(tx, account, id);
      });
    }
    return revived.length;
  }
}
