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
const selectNearGuest = statement((db, { key }: { key: string }) =>
  db
    .selectFrom('delegations')
    .selectAll()
    .where('owner', 'in', db.selectFrom('share_links').select('owner').where('guest_key', '=', key)),
);
const upsert = statement((db, { owner, path_key, path, seals }: Row) =>
  db
    .insertInto('delegations')
    .values({ owner, path_key, path, seals })
    .onConflict((conflict) => conflict.columns(['owner', 'path_key']).doUpdateSet({ seals })),
);
const deleteOne = statement((db, { owner, path_key }: Pick<Row, 'owner' | 'path_key'>) =>
  db.deleteFrom('delegations').where('owner', '=', owner).where('path_key', '=', path_key),
);

function newCache(): LiveCache<readonly Delegation[]> {
  return new LiveCache({ maxBytes: 4 * 2 ** 20, sizeOf: (found) => 2 * JSON.stringify(found).length });
}

export class SqlDelegations implements DelegationStore {
  readonly #database: Database;
  readonly #owners = newCache();
  readonly #guests = newCache();

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (change) => {
        if (change.of === 'delegations') this.#owners.forget(change.owner);
        if (change.of === 'delegations' || change.of === 'share-links') this.#guests.clear();
      },
      () => {
        this.#owners.clear();
        this.#guests.clear();
      },
    );
  }

  ownedBy(owner: string): Promise<readonly Delegation[]> {
    return this.#owners.get(owner, async () => (await this.#database.run(selectOwned, { owner })).map(delegationOf));
  }

  nearGuest(guest: string): Promise<readonly Delegation[]> {
    return this.#guests.get(guest, async () =>
      (await this.#database.run(selectNearGuest, { key: keyOf(guest) })).map(delegationOf),
    );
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

async function save(tx: Transaction, { owner, path, seals }: Delegation): Promise<void> {
  await tx.run(upsert, { owner, path_key: keyOf(path), path, seals: JSON.stringify(seals) });
  tx.announce({ of: 'delegations', owner });
}

function delegationOf({ owner, path, seals }: Row): Delegation {
  return { owner, path, seals: JSON.parse(seals) };
}
