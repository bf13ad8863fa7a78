import type { Database, Transaction } from './database.ts';
import { LiveCache } from './live-cache.ts';
import type { Share, ShareStore } from './sharing-types.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';

type Row = Tables['shares'];

const selectOwned = statement((db, { owner }: Pick<Row, 'owner'>) =>
  db.selectFrom('shares').selectAll().where('owner', '=', owner).orderBy('token'),
);

const selectMounted = statement((db, { guest }: Pick<Row, 'guest'>) =>
  db.selectFrom('shares').selectAll().where('guest', '=', guest).where('mount', 'is not', null).orderBy('token'),
);

/** Owner and guest each know only their own path, so a null keeps the stored value. */
const upsert = statement((db, { token, owner, guest, name, path, mount }: Row) =>
  db
    .insertInto('shares')
    .values({ token, owner, guest, name, path, mount })
    .onConflict((conflict) =>
      conflict.column('token').doUpdateSet((eb) => ({
        owner,
        guest,
        path: eb.fn.coalesce('excluded.path', 'shares.path'),
        mount: eb.fn.coalesce('excluded.mount', 'shares.mount'),
      })),
    ),
);

const deleteOne = statement((db, { token }: Pick<Row, 'token'>) => db.deleteFrom('shares').where('token', '=', token));

export class SqlShares implements ShareStore {
  readonly #database: Database;
  readonly #cached = new LiveCache<readonly Share[]>({
    maxBytes: 8 * 2 ** 20,
    sizeOf: (shares) => 2 * JSON.stringify(shares).length,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'shares' && this.#cached.clear(),
      () => this.#cached.clear(),
    );
  }

  ownedBy(owner: string): Promise<readonly Share[]> {
    return this.#cached.get(`owner ${owner}`, async () =>
      (await this.#database.run(selectOwned, { owner })).map(shareOf),
    );
  }

  mountedBy(guest: string): Promise<readonly Share[]> {
    return this.#cached.get(`guest ${guest}`, async () =>
      (await this.#database.run(selectMounted, { guest })).map(shareOf),
    );
  }

  remove({ token, owner }: Pick<Share, 'token' | 'owner'>): Promise<void> {
    return this.#database.transaction({}, async (tx) => {
      await tx.run(deleteOne, { token });
      tx.announce({ of: 'shares', owner });
    });
  }
}

export async function saveShare(tx: Transaction, share: Share): Promise<void> {
  await tx.run(upsert, { ...share, path: share.path ?? null, mount: share.mount ?? null });
  tx.announce({ of: 'shares', owner: share.owner });
}

function shareOf({ path, mount, ...share }: Row): Share {
  return { ...share, path: path ?? undefined, mount: mount ?? undefined };
}
