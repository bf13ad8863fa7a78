import type { Content, FileItem } from '../tucha/types.ts';
import type { Checksums, ContentStore } from './content-types.ts';
import type { Database, Runner } from './database.ts';
import { LiveCache } from './live-cache.ts';
import { expendable, statement } from './statement.ts';
import type { Tables } from './tables.ts';

const KEYS_PER_QUERY = 50;

const selectChecksums = statement((db, keys: string[]) =>
  db
    .selectFrom('checksums')
    .selectAll()
    .where(
      'content',
      'in',
      Array.from({ length: KEYS_PER_QUERY }, (_, at) => keys[at] as string),
    ),
);
const insertChecksums = expendable(
  statement((db, { content, sha1, md5 }: Tables['checksums']) =>
    db
      .insertInto('checksums')
      .values({ content, sha1, md5 })
      .onConflict((conflict) => conflict.doNothing()),
  ),
);
const deleteChecksums = statement((db, { content }: { content: string }) =>
  db.deleteFrom('checksums').where('content', '=', content),
);

const selectDamaged = statement((db) => db.selectFrom('damaged').select('hash'));
const insertDamaged = statement((db, { hash }: Tables['damaged']) =>
  db
    .insertInto('damaged')
    .values({ hash })
    .onConflict((conflict) => conflict.doNothing()),
);
const deleteDamaged = statement((db, { hash }: Tables['damaged']) => db.deleteFrom('damaged').where('hash', '=', hash));

const selectChunks = statement((db, { hash }: { hash: string }) =>
  db.selectFrom('chunk_lists').select('items').where('hash', '=', hash),
);
const insertChunks = statement((db, { hash, items }: Tables['chunk_lists']) =>
  db
    .insertInto('chunk_lists')
    .values({ hash, items })
    .onConflict((conflict) => conflict.doNothing()),
);

function keyOf({ hash, size }: Content): string {
  return `${hash}-${size}`;
}

export class SqlContents implements ContentStore {
  readonly #database: Database;
  readonly #damaged = new LiveCache<ReadonlySet<string>>({ maxBytes: 2 ** 20, sizeOf: () => 0 });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => notice.of === 'damaged' && this.#damaged.clear(),
      () => this.#damaged.clear(),
    );
  }

  async checksums(contents: readonly Content[]): ReturnType<ContentStore['checksums']> {
    const [keys, found] = [[...new Set(contents.map(keyOf))], new Map<string, Checksums>()];
    for (let at = 0; at < keys.length; at += KEYS_PER_QUERY) {
      const batch = Array.from({ length: KEYS_PER_QUERY }, (_, index) => keys[at + index] ?? '');
      for (const { content, sha1, md5 } of await this.#database.run(selectChecksums, batch))
        found.set(content, { sha1, md5 });
    }
    return (content) => found.get(keyOf(content));
  }

  async keepChecksums(content: Content, { sha1, md5 }: Checksums): Promise<void> {
    await this.#database.run(insertChecksums, { content: keyOf(content), sha1, md5 });
  }

  damaged(): Promise<ReadonlySet<string>> {
    return this.#damaged.get(
      '',
      async () => new Set((await this.#database.run(selectDamaged, {})).map(({ hash }) => hash)),
    );
  }

  async noteDamage(hash: string, isDamaged: boolean): Promise<void> {
    if ((await this.damaged()).has(hash) === isDamaged) return;
    await this.#database.transaction({ durable: true, isExpendable: true }, async (tx) => {
      await (isDamaged ? tx.run(insertDamaged, { hash }) : tx.run(deleteDamaged, { hash }));
      tx.announce({ of: 'damaged' });
    });
  }

  async chunks(hash: string): Promise<readonly FileItem[] | undefined> {
    const [row] = await this.#database.run(selectChunks, { hash });
    const items: Pick<FileItem, 'name' | 'hash' | 'size'>[] | undefined = row && JSON.parse(row.items);
    return items?.map((item) => ({ ...item, type: 'file', home: item.name, mtime: 0 }));
  }

  async keepChunks(hash: string, items: Parameters<ContentStore['keepChunks']>[1]): Promise<void> {
    await this.#database.run(insertChunks, { hash, items: JSON.stringify(items, ['name', 'hash', 'size']) });
  }
}

/** Deletes the checksums of pruned versions or nodes. If another file has the same content, they are computed again. */
export async function forgetChecksums(
  runner: Runner,
  rows: readonly { hash: string | null; size: number | null }[],
): Promise<void> {
  for (const { hash, size } of rows)
    if (hash) await runner.run(deleteChecksums, { content: keyOf({ hash, size: size ?? 0 }) });
}
