import type { Database, Transaction } from './database.ts';
import { keyOf } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Delegation, DelegationStore, Place, Seals } from './types.ts';

type Row = Tables['delegations'];

const selectOwned = statement((db, { owner }: Pick<Row, 'owner'>) =>
  db.selectFrom('delegations').selectAll().where('owner', '=', owner).orderBy('path_key'),
);

const upsert = statement((db, { owner, path_key, path, seals, node, since }: Row) =>
  db
    .insertInto('delegations')
    .values({ owner, path_key, path, seals, node, since })
    .onConflict((conflict) => conflict.columns(['owner', 'path_key']).doUpdateSet({ seals, node, since })),
);
const deleteOne = statement((db, { owner, path_key }: Pick<Row, 'owner' | 'path_key'>) =>
  db.deleteFrom('delegations').where('owner', '=', owner).where('path_key', '=', path_key),
);

export class SqlDelegations implements DelegationStore {
  readonly #database: Database;
  readonly #owners = new LiveCache<readonly Delegation[]>({
    maxBytes: 4 * 2 ** 20,
    sizeOf: (found) => 2 * JSON.stringify(found).length,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'delegations' && this.#owners.forget(notice.owner),
      () => this.#owners.clear(),
    );
  }

  ownedBy(owner: string): Promise<readonly Delegation[]> {
    return this.#owners.get(owner, async () => (await this.#database.run(selectOwned, { owner })).map(delegationOf));
  }

  save(delegation: Delegation): Promise<void> {
    return this.#database.transaction({ serialOn: [delegation.owner], durable: true }, (tx) => save(tx, delegation));
  }

  reseal(owner: string, seals: Seals): Promise<void> {
    return this.#database.transaction({ serialOn: [owner] }, async (tx) => {
      for (const old of (await tx.run(selectOwned, { owner })).map(delegationOf))
        await save(tx, { ...old, seals: { ...old.seals, ...seals } });
    });
  }
}

export async function undelegate(tx: Transaction, { owner, path }: Place): Promise<void> {
  await tx.run(deleteOne, { owner, path_key: keyOf(path) });
  tx.announce({ of: 'delegations', owner });
}

async function save(tx: Transaction, { owner, path, seals, node, since }: Delegation): Promise<void> {
  await tx.run(upsert, { owner, path_key: keyOf(path), path, node, since, seals: JSON.stringify(seals) });
  tx.announce({ of: 'delegations', owner });
}

function delegationOf({ owner, path, seals, node, since }: Row): Delegation {
  return { owner, path, node, since, seals: JSON.parse(seals) };
}
