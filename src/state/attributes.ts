import { setImmediate } from 'node:timers/promises';
import { type Address, addressOf, attributesOf, isAt } from './attribute-rows.ts';
import type { Change, Database } from './database.ts';
import { keyOf, prefixOf, splitPath } from './keys.ts';
import { LiveCache } from './live-cache.ts';
import { statement } from './statement.ts';
import type { AttributeStore, Attributes, Place } from './types.ts';

interface Folder {
  readonly revision: number;
  readonly byName: Map<string, Attributes>;
  readonly bytes: number;
}

/** Rows read between two turns of the event loop. */
const PAGE_ROWS = 2000;

const selectOne = statement((db, at: Address) =>
  db.selectFrom('attributes').select(['modified', 'data', 'identity']).where(isAt(at)),
);
const selectContent = statement((db, at: Address) => db.selectFrom('attributes').select('content').where(isAt(at)));
const selectPage = statement((db, args: { owner: string; prefixKey: string; after: string }) =>
  db
    .selectFrom('attributes')
    .select(['name', 'modified', 'data', 'identity'])
    .where('owner', '=', args.owner)
    .where('prefix_key', '=', args.prefixKey)
    .where('name_key', '>', args.after)
    .orderBy('name_key')
    .limit((eb) => eb.lit(PAGE_ROWS)),
);

let lastRevision = 0;

export class SqlAttributes implements AttributeStore {
  readonly #database: Database;
  readonly #folders = new LiveCache<Folder>({ maxBytes: 64 * 2 ** 20, sizeOf: (folder) => folder.bytes });
  /** Places whose folder is not loaded. */
  readonly #places = new LiveCache<Attributes | undefined>({ maxBytes: 8 * 2 ** 20, sizeOf: (a) => sizeOf('', a) });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (change) => this.#hear(change),
      () => {
        this.#folders.clear();
        this.#places.clear();
      },
    );
  }

  async get(place: Place): Promise<Attributes | undefined> {
    const { prefix, name } = splitPath(place.path);
    const folder = this.#folders.cached(cacheKey(place.owner, prefix));
    if (folder) return folder.byName.get(name);
    return this.#places.get(cacheKey(place.owner, place.path), async () => {
      const [row] = await this.#database.run(selectOne, addressOf(place));
      return row && attributesOf(row);
    });
  }

  inFolder({ owner, path }: Place): Promise<Folder> {
    const prefix = prefixOf(path);
    return this.#folders.get(cacheKey(owner, prefix), () => this.#load(owner, keyOf(prefix)));
  }

  async localContent(place: Place): Promise<Buffer | undefined> {
    const [row] = await this.#database.run(selectContent, addressOf(place));
    return row?.content ? Buffer.from(row.content) : undefined;
  }

  async #load(owner: string, prefixKey: string): Promise<Folder> {
    const byName = new Map<string, Attributes>();
    let bytes = 0;
    for (let after = ''; ; await setImmediate()) {
      const rows = await this.#database.run(selectPage, { owner, prefixKey, after });
      for (const row of rows) {
        const attributes = attributesOf(row);
        byName.set(row.name, attributes);
        bytes += sizeOf(row.name, attributes);
      }
      const last = rows[PAGE_ROWS - 1];
      if (!last) return { revision: ++lastRevision, byName, bytes };
      after = keyOf(last.name);
    }
  }

  #hear(change: Change): void {
    if (change.of === 'place') {
      const { place, attributes } = change;
      const { prefix, name } = splitPath(place.path);
      this.#places.patch(cacheKey(place.owner, place.path), () => attributes);
      this.#folders.patch(cacheKey(place.owner, prefix), (folder) => patched(folder, name, attributes));
    } else if (change.of === 'tree') {
      const start = cacheKey(change.place.owner, prefixOf(change.place.path));
      this.#folders.forgetWhere((key) => key.startsWith(start));
      this.#places.forgetWhere((key) => key.startsWith(start));
    }
  }
}

function cacheKey(owner: string, path: string): string {
  return `${owner.length}:${owner}${path}`;
}

/** Changes the map in place, since a copy would make each write cost as much as the folder is large. */
function patched(folder: Folder, name: string, attributes: Attributes | undefined): Folder {
  const { byName } = folder;
  const old = byName.get(name);
  if (!old && !attributes) return folder;
  if (attributes) byName.set(name, attributes);
  else byName.delete(name);
  return { revision: ++lastRevision, byName, bytes: folder.bytes - sizeOf(name, old) + sizeOf(name, attributes) };
}

/** An estimate of the bytes on the heap. */
function sizeOf(name: string, attributes: Attributes | undefined): number {
  if (!attributes) return 0;
  let bytes =
    220 +
    2 * (name.length + (attributes.identity?.length ?? 0)) +
    (attributes.sha1 ? 64 : 0) +
    (attributes.md5 ? 56 : 0);
  for (const property of attributes.properties ?? []) {
    bytes += 120 + 2 * (property.namespace.length + property.name.length + property.xml.length);
  }
  return bytes;
}
