import { inTransaction } from '../sqlite.ts';
import { copyDatabase } from './copy.ts';
import { closeDatabase, openDatabase } from './database.ts';
import type { Observer } from './observer.ts';
import type { Places } from './places.ts';

export interface Index {
  readonly name: string;
  readonly on: string;
  readonly speedsUp: string;
}

/**
 * Tucha leaves some row orders to SQLite, so an index can change its answers. These indexes keep every order that
 * matters.
 */
export const INDEXES: readonly Index[] = [
  {
    name: 'tucha_dav_children',
    on: 'nodes (parent_id, user_id, node_type, name)',
    speedsUp: 'listings, and deleting',
  },
  {
    // Files only. Otherwise SQLite would use it to find a deleted folder's items, and trash them before their parents.
    name: 'tucha_dav_file_sizes',
    on: "nodes (user_id, node_type, size) where node_type = 'file'",
    speedsUp: 'the quota check of each upload',
  },
  {
    // A deleted folder's items then reach the trash in the order of their paths, which still puts parents first.
    name: 'tucha_dav_homes',
    on: 'nodes (user_id, home collate nocase)',
    speedsUp: 'renaming, moving, and deleting a folder',
  },
  { name: 'tucha_dav_links', on: 'nodes (weblink) where weblink is not null', speedsUp: 'opening a public link' },
  {
    name: 'tucha_dav_published',
    on: 'nodes (user_id, name, home) where weblink is not null',
    speedsUp: "the list of an account's links",
  },
  {
    // The deletion time is not indexed, so that entries are still read in the order of deletion (T12).
    name: 'tucha_dav_trash',
    on: 'trash (user_id)',
    speedsUp: "a small trash beside another account's large one",
  },
];

export interface IndexRequest {
  readonly undo: boolean;
  readonly apply: boolean;
}

/** Returns the indexes to add, or with `undo` to drop. The database is changed only with `apply`. */
export function changeIndexes(places: Places, { undo, apply }: IndexRequest, observer: Observer): Index[] {
  // Tucha must be stopped: building an index holds the write lock, so its writes would fail, perhaps half done (T6,
  // T14).
  const database = openDatabase(places, apply ? 'change' : 'read');
  try {
    const lookUp = database.prepare("select 1 from tucha.sqlite_schema where type = 'index' and name = ?");
    const due = INDEXES.filter(({ name }) => lookUp.all(name).length > 0 === undo);
    if (!apply || due.length === 0) return due;
    copyDatabase(database, places.database, observer);
    inTransaction(database, () => {
      for (const { name, on } of due) {
        observer.stage(`${undo ? 'Dropping' : 'Building'} ${name}`);
        database.exec(undo ? `drop index tucha.${name}` : `create index tucha.${name} on ${on}`);
      }
    });
    return due;
  } finally {
    closeDatabase(database);
  }
}
