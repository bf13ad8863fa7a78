import type { Selectable } from 'kysely';
import type { Use } from './account-types.ts';
import type { Database, Transaction } from './database.ts';
import { deleteSightings } from './history/sightings.ts';
import { LiveCache } from './live-cache.ts';
import { unlockDevice } from './locks.ts';
import { noteRevocation } from './pending-revocations.ts';
import type { Statement } from './statement.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Credential, CredentialStore } from './types.ts';

type Row = Omit<Tables['credentials'], 'used' | 'wrote'>;

const upsert = statement(
  (db, { id, account, kind, name, root, right, exempt, sealed, created, expires, node, since, maker }: Row) => {
    const values = { account, kind, name, root, right, exempt, sealed, created, expires, node, since, maker };
    return db
      .insertInto('credentials')
      .values({ id, ...values })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(values));
  },
);
const selectOne = statement((db, args: { id: string }) =>
  db.selectFrom('credentials').selectAll().where('id', '=', args.id),
);
const selectOwned = statement((db, args: Pick<Row, 'account' | 'kind'>) =>
  db
    .selectFrom('credentials')
    .selectAll()
    .where('account', '=', args.account)
    .where('kind', '=', args.kind)
    .orderBy('created')
    .orderBy('id'),
);
const deleteOne = statement((db, args: { account: string; id: string }) =>
  db.deleteFrom('credentials').where('account', '=', args.account).where('id', '=', args.id).returning('id'),
);

const selectKinds = statement((db, args: { account: string }) =>
  db.selectFrom('credentials').select(['id', 'kind']).where('account', '=', args.account),
);
const unseal = statement((db, args: { id: string }) =>
  db.updateTable('credentials').set({ sealed: '' }).where('id', '=', args.id),
);

const [updateUsed, updateWrote] = (['used', 'wrote'] as const).map((column) =>
  statement((db, { id, time }: { id: string; time: number }) =>
    db
      .updateTable('credentials')
      .set(column, time)
      .where('id', '=', id)
      .where((eb) => eb(column, 'is', null).or(column, '<', time)),
  ),
) as [TimeUpdate, TimeUpdate];
type TimeUpdate = Statement<{ id: string; time: number }, unknown>;

export const selectUses = statement((db) =>
  db
    .selectFrom('credentials')
    .select(['id', 'account', 'name', 'used', 'wrote'])
    .where('kind', '=', 'app-password')
    .orderBy('created'),
);

export class SqlCredentials implements CredentialStore {
  readonly #database: Database;
  readonly #byId = new LiveCache<Credential | undefined>({
    maxBytes: 4 * 2 ** 20,
    sizeOf: (credential) => (credential ? 2 * JSON.stringify(credential).length : 0),
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'credential' && this.#byId.forget(notice.id),
      () => this.#byId.clear(),
    );
  }

  save(credential: Credential): Promise<void> {
    return this.#database.transaction({ durable: true }, async (tx) => {
      const { exempt = null, expires = null, node = null, maker = null } = credential;
      await tx.run(upsert, { ...credential, exempt, expires, node, maker });
      tx.announce({ of: 'credential', id: credential.id });
    });
  }

  find(id: string): Promise<Credential | undefined> {
    return this.#byId.get(id, async () => (await this.#database.run(selectOne, { id })).map(credentialOf)[0]);
  }

  async listFor(account: string, kind: Credential['kind']): Promise<readonly Credential[]> {
    return (await this.#database.run(selectOwned, { account, kind })).map(credentialOf);
  }

  noteUses(uses: ReadonlyMap<string, Use>): Promise<void> {
    return this.#database.transaction({ serialOn: ['uses'] }, async (tx) => {
      for (const [id, { used, wrote }] of uses) {
        if (used) await tx.run(updateUsed, { id, time: used });
        if (wrote) await tx.run(updateWrote, { id, time: wrote });
      }
    });
  }

  async uses(): Promise<ReadonlyMap<string, Use>> {
    const rows = await this.#database.run(selectUses, {});
    return new Map(rows.map(({ id, used, wrote }) => [id, { used: used ?? undefined, wrote: wrote ?? undefined }]));
  }

  /** Durable, so that a power cut cannot bring a revoked password back. */
  remove(account: string, id: string, isRevoked = false): Promise<boolean> {
    return this.#database.transaction({ durable: true }, async (tx) => {
      const removed = await deleteCredential(tx, account, id);
      if (removed && isRevoked) await noteRevocation(tx, account, id);
      return removed;
    });
  }
}

export async function deleteCredential(tx: Transaction, account: string, id: string): Promise<boolean> {
  const removed = (await tx.run(deleteOne, { account, id })).length > 0;
  if (removed) await afterEnd(tx, account, id);
  return removed;
}

/** Ends all of an account's credentials. Its app passwords keep their rows, without the sealed password. */
export async function voidCredentials(tx: Transaction, account: string): Promise<void> {
  for (const { id, kind } of await tx.run(selectKinds, { account })) {
    await (kind === 'app-password' ? tx.run(unseal, { id }) : tx.run(deleteOne, { account, id }));
    await afterEnd(tx, account, id);
  }
}

async function afterEnd(tx: Transaction, account: string, id: string): Promise<void> {
  await tx.run(deleteSightings, { account, device: id });
  await unlockDevice(tx, account, id);
  tx.announce({ of: 'credential', id });
}

function credentialOf({
  exempt,
  expires,
  node,
  maker,
  used: _,
  wrote: __,
  ...rest
}: Selectable<Tables['credentials']>): Credential {
  return {
    ...rest,
    ...(exempt !== null && { exempt }),
    ...(expires !== null && { expires }),
    ...(node !== null && { node }),
    ...(maker !== null && { maker }),
  };
}
