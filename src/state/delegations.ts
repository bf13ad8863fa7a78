import type { Database, Transaction } from './database.ts';
import { keyOf } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { noteRevocation } from './pending-revocations.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Delegation, DelegationStore, Place, Seals } from './types.ts';

type Row = Tables['delegations'];

const selectOwned = statement((db, { owner }: Pick<Row, 'owner'>) =>
  db.selectFrom('delegations').selectAll().where('owner', '=', owner).orderBy('path_key'),
);

const upsert = statement((db, { id, owner, path_key, path, seals, node, since }: Row) =>
  db
    .insertInto('delegations')
    .values({ id, owner, path_key, path, seals, node, since })
    .onConflict((conflict) => conflict.columns(['owner', 'path_key']).doUpdateSet({ id, seals, node, since })),
);
const deleteOne = statement((db, { owner, id }: Pick<Row, 'owner' | 'id'>) =>
  db.deleteFrom('delegations').where('owner', '=', owner).where('id', '=', id),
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
  for (const { id } of (await tx.run(selectOwned, { owner })).filter((row) => row.path === path)) {
    await deleteDelegation(tx, owner, id);
    await noteRevocation(tx, owner, id);
  }
}

export async function deleteDelegation(tx: Transaction, owner: string, id: string): Promise<void> {
  await tx.run(deleteOne, { owner, id });
  tx.announce({ of: 'delegations', owner });
}

async function save(tx: Transaction, { id, owner, path, seals, node, since }: Delegation): Promise<void> {
  await tx.run(upsert, { id, owner, path_key: keyOf(path), path, node, since, seals: JSON.stringify(seals) });
  tx.announce({ of: 'delegations', owner });
}

function delegationOf({ id, owner, path, seals, node, since }: Row): Delegation {
  return { id, owner, path, node, since, seals: JSON.parse(seals) };
}
