import { hash } from 'node:crypto';
import { accessSync, closeSync, ftruncateSync, mkdirSync, openSync } from 'node:fs';
import { join, posix } from 'node:path';
import { inTransaction, openSqlite, type Sqlite } from '../../src/sqlite.ts';
import { INDEXES } from '../../src/upkeep/indexes.ts';
import { hashOf } from '../../test/support/direct-client.ts';
import { seededBuffer } from './content.ts';
import { Direct } from './direct.ts';
import type { Options } from './lab.ts';

/** A folder, and the names of its files. Parents come first. */
export type Folder = readonly [home: string, files: readonly string[]];

const CONTENTS = Array.from({ length: 64 }, (_, index) => seededBuffer(`lived-in ${index}`, 4000 + index));

export function numbered(count: number, name: (number: string) => string, digits = String(count).length): string[] {
  return Array.from({ length: count }, (_, index) => name(String(index + 1).padStart(digits, '0')));
}

export const PHOTOS = numbered(22, (number) => `IMG_${number}.jpg`, 4);

/** 501 folders and 9,900 files. */
export function* yearOfPhotos(home: string): Generator<Folder> {
  yield [home, []];
  for (const album of numbered(50, (number) => `${home}/Album ${number}`)) {
    yield [album, []];
    for (const day of numbered(9, (number) => `${album}/Day ${number}`)) yield [day, PHOTOS];
  }
}

export function* photos(years: number): Generator<Folder> {
  yield ['/Photos', []];
  for (let year = 2025; year > 2025 - years; year--) yield* yearOfPhotos(`/Photos/${year}`);
}

export const PACKS = ['0', '5', 'a', 'f'].map((digit) => digit.repeat(64));

export function* repository(): Generator<Folder> {
  yield ['/restic', []];
  yield ['/restic/data', []];
  for (let byte = 0; byte < 256; byte++) yield [`/restic/data/${byte.toString(16).padStart(2, '0')}`, PACKS];
}

/** 100,024 files. */
export function* usualTree(): Generator<Folder> {
  yield* photos(10);
  yield* repository();
}

export const FRAMES = numbered(10_000, (number) => `frame-${number}.jpg`);
export const FILMS = numbered(90, (number) => `/Films/${number}`);

/** 1,000,024 files. */
export function millionTree(): Folder[] {
  return [...usualTree(), ['/Films', []], ...FILMS.map((home): Folder => [home, FRAMES])];
}

/**
 * An account that stays on the server, where later runs find it. Its rows are written straight into Tucha's
 * database, as each `file/add` would scan all that came before.
 */
export async function livedIn(options: Options, name = 'usual', tree: Iterable<Folder> = usualTree()): Promise<Direct> {
  const account = await Direct.open(options.tuchaUrl, `bench-lived-in-${name}`);
  if ((await account.folder('/', 1)).count.folders > 0) return account;
  console.error(`  filling the account "${name}"`);
  for (const content of CONTENTS) await account.upload(content);
  plant(options, account, tree);
  return account;
}

/** Adds folders and files to such an account. */
export function plant(options: Options, account: Direct, tree: Iterable<Folder>): void {
  const contents = CONTENTS.map((content) => [hashOf(content), content.length]);
  withDatabase(options, account, (database, user) => {
    const insert = database.prepare(
      'insert into nodes (user_id, parent_id, name, home, node_type, hash, size) values (?, ?, ?, ?, ?, ?, ?)',
    );
    const folderAt = database.prepare('select id from nodes where user_id = ? and home = ?');
    let files = 0;
    for (const [home, names] of tree) {
      const id = insert.run(
        user,
        folderAt.get(user, posix.dirname(home)).id,
        posix.basename(home),
        home,
        'folder',
        null,
        0,
      ).lastInsertRowid;

      for (const [index, file] of names.entries())
        insert.run(user, id, file, `${home}/${file}`, 'file', ...contents[index % contents.length]);
      files += names.length;
    }
    const hold = database.prepare('update contents set ref_count = ref_count + ? where hash = ?');
    for (const [hash] of contents) hold.run(files, hash);
  });
}

/** What a nightly prune leaves: single files, 500 a night. Their homes start with `/pruned/`. */
export async function fillTrash(options: Options, account: Direct, entries: number): Promise<void> {
  for (const content of CONTENTS) await account.upload(content);
  const contents = CONTENTS.map((content) => [hashOf(content), content.length]);
  withDatabase(options, account, (database, user) => {
    const insert = database.prepare(
      `insert into trash (user_id, deleted_by, name, home, deleted_from, deleted_at, mtime, created, hash, size, node_type)
       values (?, ?, ?, ?, ?, ?, 0, 0, ?, ?, 'file')`,
    );
    const start = Math.floor(Date.now() / 1000) - (Math.ceil(entries / 500) + 1) * 86_400;
    for (let entry = 0; entry < entries; entry++) {
      const name = hash('sha256', String(entry));
      const folder = `/pruned/data/${name.slice(0, 2)}`;
      const time = start + Math.floor(entry / 500) * 86_400 + Math.floor((entry % 500) / 20);
      insert.run(user, user, name, `${folder}/${name}`, folder, time, ...contents[entry % contents.length]);
    }
  });
}

/** Takes out what a row has added, so that the next run finds the same account. */
export function tidy(options: Options, account: Direct, pattern: string): void {
  withDatabase(options, account, (database, user) => {
    for (const table of ['nodes', 'trash', 'file_versions'])
      database.prepare(`delete from ${table} where user_id = ? and home glob ?`).run(user, pattern);
  });
}

/** Adds the indexes of `upkeep index` for the time of some work. Nothing may write to Tucha as they come and go. */
export async function withIndexes<Result>(
  options: Options,
  account: Direct,
  work: () => Promise<Result>,
): Promise<Result> {
  const forEach = (sql: (index: (typeof INDEXES)[number]) => string) =>
    withDatabase(options, account, (database) => {
      for (const index of INDEXES) database.exec(sql(index));
    });
  forEach(({ name, on }) => `create index if not exists ${name} on ${on}`);
  try {
    return await work();
  } finally {
    forEach(({ name }) => `drop index ${name}`);
  }
}

function withDatabase({ tuchaDb }: Options, { email }: Direct, work: (database: Sqlite, user: unknown) => void) {
  if (!tuchaDb) throw new Error('This row needs --tucha-db, the database of the throw-away Tucha.');
  accessSync(tuchaDb);
  const database = openSqlite(tuchaDb);
  try {
    // Each deleted row would cost a scan for its children.
    database.exec('pragma foreign_keys = off');
    const user = database.prepare('select id from users where email = ?').get(email)?.id;
    if (user === undefined) throw new Error(`${tuchaDb} is not the database of the Tucha at TUCHA_TEST_URL.`);
    inTransaction(database, () => work(database, user));
  } finally {
    database.close();
  }
}

/** The same names and sizes on disk. */
export function copyToDisk(root: string, tree: Iterable<Folder>): void {
  for (const [home, names] of tree) {
    mkdirSync(root + home, { recursive: true });
    for (const [index, name] of names.entries()) {
      const file = openSync(join(root, home, name), 'w');
      ftruncateSync(file, CONTENTS[index % CONTENTS.length].length);
      closeSync(file);
    }
  }
}
