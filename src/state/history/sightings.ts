import type { Database } from '../database.ts';
import { statement } from '../statement.ts';
import type { Tables } from '../tables.ts';
import type { Device, Sighting, SightingStore } from './types.ts';

type Key = Pick<Tables['sightings'], 'account' | 'device'>;
type NodeKey = Key & { node: string };

/**
 * The values of `spared`. A refused DELETE marks a folder REFUSED. It becomes TOLD once a sync has been told that the
 * folder may not be deleted, and FREE when the next sync begins.
 */
const [FREE, TOLD, REFUSED] = [0, 1, 2];
const KEY = ['node', 'account', 'device'] as const;

const selectOne = statement((db, { account, device, node }: NodeKey) =>
  db
    .selectFrom('sightings')
    .select(['sync', 'number', 'before'])
    .where('node', '=', node)
    .where('account', '=', account)
    .where('device', '=', device),
);

const upsert = statement((db, { account, device, node, sync, number }: NodeKey & { sync: string; number: number }) =>
  db
    .insertInto('sightings')
    .values({ node, account, device, sync, number, before: 0, spared: FREE })
    .onConflict((conflict) =>
      conflict.columns(KEY).doUpdateSet((eb) => ({
        sync,
        number,
        // A client lists an unchanged folder again only if its last sync of the folder failed, so keep `before`.
        before: eb
          .case()
          .when(eb.or([eb('sightings.sync', '=', sync), eb('sightings.number', '=', number)]))
          .then(eb.ref('sightings.before'))
          .else(eb.ref('sightings.number'))
          .end(),
      })),
    ),
);

const upsertSpared = statement((db, { account, device, node, spared }: NodeKey & { spared: number }) =>
  db
    .insertInto('sightings')
    .values({ node, account, device, sync: '', number: 0, before: 0, spared })
    .onConflict((conflict) => conflict.columns(KEY).doUpdateSet({ spared })),
);

const free = statement((db, { account, device }: Key) =>
  db
    .updateTable('sightings')
    .set({ spared: FREE })
    .where('account', '=', account)
    .where('device', '=', device)
    .where('spared', '=', TOLD)
    .returning('node'),
);

const selectSpared = statement((db, { account, device }: Key) =>
  db
    .selectFrom('sightings')
    .select('node')
    .where('account', '=', account)
    .where('device', '=', device)
    .where('spared', '>', FREE),
);

export const deleteSightings = statement((db, { account, device }: Key) =>
  db.deleteFrom('sightings').where('account', '=', account).where('device', '=', device),
);

function keyFor({ account, device = '' }: Device): Key {
  return { account, device };
}

export class SqlSightings implements SightingStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async of(device: Device, node: string): Promise<Sighting | undefined> {
    return (await this.#database.run(selectOne, { ...keyFor(device), node }))[0];
  }

  async note(device: Device, node: string, sync: string, number: number): Promise<void> {
    await this.#database.run(upsert, { ...keyFor(device), node, sync, number });
  }

  async spare(device: Device, folders: readonly string[]): Promise<void> {
    for (const node of folders) await this.#database.run(upsertSpared, { ...keyFor(device), node, spared: REFUSED });
  }

  async noteTold(device: Device, node: string): Promise<void> {
    await this.#database.run(upsertSpared, { ...keyFor(device), node, spared: TOLD });
  }

  async beginSync(device: Device): Promise<readonly string[]> {
    return (await this.#database.run(free, keyFor(device))).map(({ node }) => node);
  }

  async spared(device: Device): Promise<ReadonlySet<string>> {
    return new Set((await this.#database.run(selectSpared, keyFor(device))).map(({ node }) => node));
  }
}
