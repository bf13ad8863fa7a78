import type { Database, Runner, Transaction } from './database.ts';
import { LiveCache } from './live-cache.ts';
import type { Pin } from './nodes/types.ts';
import { noteRevocation } from './pending-revocations.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { LinkStore, StoredLink } from './types.ts';

type Row = Tables['public_links'];
type Key = Pick<Row, 'owner' | 'id'>;

const selectOwned = statement((db, { owner }: Pick<Row, 'owner'>) =>
  db.selectFrom('public_links').selectAll().where('owner', '=', owner).orderBy('created').orderBy('id'),
);
const selectOne = statement((db, { id }: Pick<Row, 'id'>) =>
  db.selectFrom('public_links').selectAll().where('id', '=', id),
);
const upsert = statement((db, { id, owner, created, until, data }: Row) =>
  db
    .insertInto('public_links')
    .values({ id, owner, created, until, data })
    .onConflict((conflict) => conflict.column('id').doUpdateSet({ until, data })),
);
const deleteOne = statement((db, { owner, id }: Key) =>
  db.deleteFrom('public_links').where('owner', '=', owner).where('id', '=', id),
);

export class SqlLinks implements LinkStore {
  readonly #database: Database;
  readonly #owners = new LiveCache<readonly StoredLink[]>({
    maxBytes: 16 * 2 ** 20,
    sizeOf: (links) => 2 * JSON.stringify(links).length,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'public-links' && this.#owners.forget(notice.owner),
      () => this.#owners.clear(),
    );
  }

  ownedBy(owner: string): Promise<readonly StoredLink[]> {
    return this.#owners.get(owner, () => readLinks(this.#database, owner));
  }

  async find(id: string): Promise<StoredLink | undefined> {
    return (await this.#database.run(selectOne, { id })).map(linkOf)[0];
  }

  add(link: StoredLink): Promise<void> {
    return this.#database.transaction({ serialOn: [link.owner], durable: true }, (tx) => save(tx, link));
  }

  /** Durable, so that a power cut cannot bring a revoked link back. */
  update(key: Key, change: Parameters<LinkStore['update']>[1]): Promise<void> {
    return this.#database.transaction({ serialOn: [key.owner], durable: true }, (tx) => update(tx, key, change));
  }
}

export async function readLinks(runner: Runner, owner: string): Promise<StoredLink[]> {
  return (await runner.run(selectOwned, { owner })).map(linkOf);
}

export function relink(tx: Transaction, key: Key, pin: Pin): Promise<void> {
  return update(tx, key, (link) => ({ ...link, target: { ...link.target, ...pin } }));
}

async function update(tx: Transaction, { owner, id }: Key, change: Parameters<LinkStore['update']>[1]): Promise<void> {
  const [row] = await tx.run(selectOne, { id });
  if (row?.owner !== owner) return;
  const link = change(linkOf(row));
  if (link) return save(tx, link);
  await deleteLink(tx, owner, id);
  await noteRevocation(tx, owner, id);
}

export async function deleteLink(tx: Transaction, owner: string, id: string): Promise<void> {
  await tx.run(deleteOne, { owner, id });
  tx.announce({ of: 'public-links', owner });
}

/** Ends all of an account's links. They keep their rows, without the sealed password. */
export async function voidLinks(tx: Transaction, owner: string): Promise<void> {
  for (const link of await readLinks(tx, owner)) await save(tx, { ...link, seals: {}, isVoid: true });
}

async function save(tx: Transaction, { id, owner, created, ...rest }: StoredLink): Promise<void> {
  const until = rest.expires ?? null;
  await tx.run(upsert, { id, owner, created, until, data: JSON.stringify(rest) });
  tx.announce({ of: 'public-links', owner });
}

function linkOf({ id, owner, created, data }: Row): StoredLink {
  return { id, owner, created, ...JSON.parse(data) };
}
