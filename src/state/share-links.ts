import type { Database } from './database.ts';
import { keyOf } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { ShareLink, ShareLinkStore } from './types.ts';

const selectOwned = statement((db, args: { owner: string }) =>
  db
    .selectFrom('share_links')
    .select(['owner', 'guest', 'name', 'path', 'invite', 'mount'])
    .where('owner', '=', args.owner)
    .orderBy('guest_key')
    .orderBy('name_key'),
);
const upsert = statement(
  (db, { owner, guest_key, name_key, guest, name, path, invite, mount }: Tables['share_links']) =>
    db
      .insertInto('share_links')
      .values({ owner, guest_key, name_key, guest, name, path, invite, mount })
      .onConflict((conflict) =>
        conflict.columns(['owner', 'guest_key', 'name_key']).doUpdateSet({ path, invite, mount }),
      ),
);

export class SqlShareLinks implements ShareLinkStore {
  readonly #database: Database;
  readonly #owners = new LiveCache<readonly ShareLink[]>({
    maxBytes: 4 * 2 ** 20,
    sizeOf: (links) => 2 * JSON.stringify(links).length,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (change) => change.of === 'share-links' && this.#owners.forget(change.owner),
      () => this.#owners.clear(),
    );
  }

  ownedBy(owner: string): Promise<readonly ShareLink[]> {
    return this.#owners.get(owner, async () =>
      (await this.#database.run(selectOwned, { owner })).map(({ path, invite, mount, ...link }) => ({
        ...link,
        ...(path !== null && { path }),
        ...(invite !== null && { invite }),
        ...(mount !== null && { mount }),
      })),
    );
  }

  save({ owner, guest, name, path, invite, mount }: ShareLink): Promise<void> {
    return this.#database.transaction({}, async (tx) => {
      const keys = { owner, guest_key: keyOf(guest), name_key: keyOf(name) };
      await tx.run(upsert, { ...keys, guest, name, path: path ?? null, invite: invite ?? null, mount: mount ?? null });
      tx.announce({ of: 'share-links', owner });
    });
  }
}
