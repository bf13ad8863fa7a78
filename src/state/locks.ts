import type { Database, Transaction } from './database.ts';
import { isWithin, rebase } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { LockStore, Place, StoredLock } from './types.ts';

const selectOwned = statement((db, args: { owner: string }) =>
  db.selectFrom('locks').selectAll().where('owner', '=', args.owner).orderBy('token'),
);
const selectRoots = statement((db, args: { owner: string }) =>
  db.selectFrom('locks').select(['token', 'owner', 'path', 'holder']).where('owner', '=', args.owner),
);
const countLive = statement((db, args: { holder: string; now: number; advisory: number }) =>
  db
    .selectFrom('locks')
    .select((eb) => eb.fn.countAll().as('count'))
    .where('holder', '=', args.holder)
    .where('advisory', '=', args.advisory)
    .where('expires', '>', args.now),
);
const insert = statement(
  (db, { token, owner, path, holder, device, advisory, deep, shared, owner_xml, expires }: Tables['locks']) =>
    db.insertInto('locks').values({ token, owner, path, holder, device, advisory, deep, shared, owner_xml, expires }),
);
const deleteOfDevice = statement((db, { holder, device }: { holder: string; device: string }) =>
  db.deleteFrom('locks').where('holder', '=', holder).where('device', '=', device).returning('owner'),
);
const deleteOne = statement((db, args: { token: string }) =>
  db.deleteFrom('locks').where('token', '=', args.token).returning('owner'),
);
const updateRoot = statement((db, { token, owner, path }: Place & { token: string }) =>
  db.updateTable('locks').set({ owner, path }).where('token', '=', token),
);

export class SqlLocks implements LockStore {
  readonly #database: Database;
  readonly #trees = new LiveCache<readonly StoredLock[]>({
    maxBytes: 16 * 2 ** 20,
    sizeOf: (locks) => locks.reduce((sum, lock) => sum + 400 + 2 * (lock.place.path.length + lock.ownerXml.length), 0),
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'locks' && this.#trees.forget(notice.owner),
      () => this.#trees.clear(),
    );
  }

  async inTree(owner: string, now: number): Promise<readonly StoredLock[]> {
    const locks = await this.#trees.get(owner, async () =>
      (await this.#database.run(selectOwned, { owner })).map(lockOf),
    );
    return locks.filter((lock) => lock.expires > now);
  }

  async countHeldBy(holder: string, now: number, advisory = false): Promise<number> {
    const [row] = await this.#database.run(countLive, { holder, now, advisory: Number(advisory) });
    return Number(row?.count);
  }

  save({ token, place, holder, device, advisory, deep, shared, ownerXml, expires }: StoredLock): Promise<void> {
    return this.#database.transaction({ serialOn: [place.owner] }, async (tx) => {
      await deleteLock(tx, token);
      const flags = { deep: Number(deep), shared: Number(shared), advisory: Number(advisory ?? false) };
      await tx.run(insert, { token, ...place, holder, device: device ?? null, ...flags, owner_xml: ownerXml, expires });
      tx.announce({ of: 'locks', owner: place.owner });
    });
  }

  remove({ token, place }: StoredLock): Promise<void> {
    return this.#database.transaction({ serialOn: [place.owner] }, (tx) => deleteLock(tx, token));
  }
}

export async function unlock(tx: Transaction, place: Place, belowOnly = false): Promise<void> {
  for (const lock of await tx.run(selectRoots, place)) {
    if (isWithin(lock, place) && !(belowOnly && lock.path === place.path)) await deleteLock(tx, lock.token);
  }
}

export async function relock(tx: Transaction, holder: string, from: Place, to: Place): Promise<void> {
  const moving = (await tx.run(selectRoots, from)).filter((lock) => lock.holder === holder && isWithin(lock, from));
  for (const { token, path } of moving) {
    await tx.run(updateRoot, { token, owner: to.owner, path: rebase(path, from.path, to.path) });
  }
  if (moving.length > 0) for (const { owner } of [from, to]) tx.announce({ of: 'locks', owner });
}

export async function unlockDevice(tx: Transaction, holder: string, device: string): Promise<void> {
  for (const { owner } of await tx.run(deleteOfDevice, { holder, device })) tx.announce({ of: 'locks', owner });
}

async function deleteLock(tx: Transaction, token: string): Promise<void> {
  for (const { owner } of await tx.run(deleteOne, { token })) tx.announce({ of: 'locks', owner });
}

function lockOf({
  token,
  owner,
  path,
  holder,
  device,
  advisory,
  deep,
  shared,
  owner_xml,
  expires,
}: Tables['locks']): StoredLock {
  const flags = { deep: deep === 1, shared: shared === 1, ...(advisory === 1 && { advisory: true as const }) };
  return {
    token,
    place: { owner, path },
    holder,
    ...(device !== null && { device }),
    ...flags,
    ownerXml: owner_xml,
    expires,
  };
}
