import type { Database, Transaction } from './database.ts';
import { splitPath } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Effect, LinkStore, LinkTarget, StoredLink } from './types.ts';

type Row = Tables['public_links'];
type Key = Pick<Row, 'owner' | 'id'>;

/** A save by renaming leaves the file's name empty for no longer than this. */
const SAVE_MS = 60_000;
/** A deleted file's link waits this long for the end of a save, and for a plan that a crash has held up. */
const DELETED_KEPT_MS = 3_600_000;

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
const deleteOne = statement((db, { id }: Pick<Row, 'id'>) => db.deleteFrom('public_links').where('id', '=', id));

export class SqlLinks implements LinkStore {
  readonly #database: Database;
  readonly #owners = new LiveCache<readonly StoredLink[]>({
    maxBytes: 16 * 2 ** 20,
    sizeOf: (links) => 2 * JSON.stringify(links).length,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (change) => change.of === 'public-links' && this.#owners.forget(change.owner),
      () => this.#owners.clear(),
    );
  }

  ownedBy(owner: string): Promise<readonly StoredLink[]> {
    return this.#owners.get(owner, async () => (await this.#database.run(selectOwned, { owner })).map(linkOf));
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

/** The name that the file has just left, while a save may yet fill it. */
export function awaitedName({ left }: LinkTarget): string | undefined {
  return left && Date.now() - left.at < SAVE_MS ? left.path : undefined;
}

/** Until then its owner must be able to see and revoke it. */
export function isGone(target: LinkTarget): boolean {
  return target.ended === 'deleted' && awaitedName(target) === undefined;
}

export function relink(tx: Transaction, { place, id, target }: Extract<Effect, { do: 'relink' }>): Promise<void> {
  return update(tx, { owner: place.owner, id }, (link) => ({ ...link, target }));
}

export function relist(tx: Transaction, effect: Extract<Effect, { do: 'enlist' | 'unlist' }>): Promise<void> {
  const { owner, path } = effect.place;
  const { name } = splitPath(path);
  return update(tx, { owner, id: effect.id }, (link) => {
    const members = link.target.members?.filter((member) => member !== name).concat(effect.do === 'enlist' ? name : []);
    return { ...link, target: { ...link.target, members } };
  });
}

async function update(tx: Transaction, { owner, id }: Key, change: Parameters<LinkStore['update']>[1]): Promise<void> {
  const [row] = await tx.run(selectOne, { id });
  if (row?.owner !== owner) return;
  const link = change(linkOf(row));
  if (link) return save(tx, link);
  await tx.run(deleteOne, { id });
  tx.announce({ of: 'public-links', owner });
}

async function save(tx: Transaction, { id, owner, created, ...rest }: StoredLink): Promise<void> {
  const until = rest.target.ended === 'deleted' ? Date.now() + DELETED_KEPT_MS : (rest.expires ?? null);
  await tx.run(upsert, { id, owner, created, until, data: JSON.stringify(rest) });
  tx.announce({ of: 'public-links', owner });
}

function linkOf({ id, owner, created, data }: Row): StoredLink {
  return { id, owner, created, ...JSON.parse(data) };
}
