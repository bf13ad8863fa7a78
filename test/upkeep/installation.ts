import { hash as digest } from 'node:crypto';
import { mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { inTransaction, openSqlite, type Sqlite } from '../../src/sqlite.ts';

export const DAY = 86_400;
export const ADMIN_PASSWORD = 'hunter2-of-the-admin';

/** A file, a trash entry or a version. A folder has no hash. */
export interface Row {
  readonly user: number;
  readonly home: string;
  readonly hash: string | null;
  readonly time: number;
}

export interface Stored {
  readonly hash: string;
  /** The times of its row and its blob. It may lack either. */
  readonly row?: number;
  readonly blob?: number;
}

export interface World {
  readonly nodes?: Iterable<Row>;
  readonly trash?: Iterable<Row>;
  readonly versions?: Iterable<Row>;
  readonly stored?: Iterable<Stored>;
  /** When each expires. */
  readonly tokens?: Iterable<number>;
}

const ITEM = 'id integer primary key, user_id int, home text, name text, hash text, size int default 0, rev int';
const TABLES = `
  create table users (id integer primary key, email text, password text, created int,
    is_admin int, quota_bytes int, file_size_limit int, version_history int);
  create table nodes (${ITEM}, node_type text, mtime int, grev int, tree text, created int, weblink text,
    parent_id int references nodes on delete cascade, unique (user_id, home));
  create table trash (${ITEM}, node_type text, mtime int, grev int, tree text, created int,
    deleted_at int, deleted_by int, deleted_from text);
  create table file_versions (${ITEM}, time int);
  create table contents (hash text primary key, created int, size int, ref_count int);
  create table tokens (id integer primary key autoincrement, user_id int, expires_at int, created int,
    access_token text, refresh_token text, csrf_token text);
  create table shares (id integer primary key, owner_id int, home text, created int, access text, status text,
    invited_email text, invite_token text, mount_user_id int, mount_home text);
  insert into users (id, email) values (1, 'ann@example.com'), (2, 'bob@example.com')`;

export const hashOf = (label: string | number): string => digest('sha1', String(label)).toUpperCase();

/** The working folder of a stopped Tucha. Each blob holds its own hash. */
export class Installation {
  readonly folder: string;
  readonly database: string;
  readonly content: string;

  constructor(folder: string, world: World = {}) {
    this.folder = folder;
    this.database = join(folder, 'tucha.db');
    this.content = join(folder, 'blobs');
    mkdirSync(this.content, { recursive: true });
    this.write(
      'tucha.yaml',
      `admin:\n  password: ${ADMIN_PASSWORD}\nstorage:\n  db_path: tucha.db\n  content_dir: ./blobs\n`,
    );
    const draft = openSqlite('');
    draft.exec('pragma cache_size = -262144');
    inTransaction(draft, () => this.#fill(draft, world));
    draft.prepare('vacuum into ?').run(this.database);
    draft.close();
    this.exec('pragma journal_mode = wal');
  }

  write(path: string, text: string): string {
    const file = join(this.folder, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    return file;
  }

  exec(sql: string): void {
    const database = openSqlite(this.database);
    database.exec(sql);
    database.close();
  }

  /** Attached, as a connection with a prepared statement would keep its own file open. */
  column(sql: string, file = this.database): unknown[] {
    const database = openSqlite(':memory:');
    database.prepare('attach ? as tucha').run(file);
    const rows = database.prepare(sql).all();
    database.exec('detach tucha');
    database.close();
    return rows.map((row) => Object.values(row)[0]);
  }

  /** Rows are numbered from 1, in the order in which they were given. */
  rows(file = this.database) {
    const ids = (table: string) => this.column(`select id from ${table} order by 1`, file) as number[];
    const contents = this.column('select hash from contents order by 1', file) as string[];
    return {
      nodes: ids('nodes'),
      trash: ids('trash'),
      versions: ids('file_versions'),
      tokens: ids('tokens'),
      contents,
    };
  }

  /** Every file in the content folder. */
  files(): string[] {
    const paths = readdirSync(this.content, { recursive: true }) as string[];
    return paths.filter((path) => statSync(join(this.content, path)).isFile()).sort();
  }

  state() {
    const blobs = this.files().filter((path) => /^(..)\/(..)\/\1\2[0-9A-F]{36}$/.test(path));
    return { ...this.rows(), blobs: blobs.map((path) => basename(path)) };
  }

  #fill(database: Sqlite, { nodes = [], trash = [], versions = [], stored = [], tokens = [] }: World): void {
    database.exec(TABLES);
    for (const [table, timeColumn, rows] of [
      ['nodes', 'mtime', nodes],
      ['trash', 'deleted_at', trash],
      ['file_versions', 'time', versions],
    ] as const) {
      const insert = database.prepare(
        `insert into ${table} (user_id, home, name, hash, ${timeColumn}) values (?,?,?,?,?)`,
      );
      for (const { user, home, hash, time } of rows) insert.run(user, home, basename(home), hash, time);
      if (table !== 'file_versions')
        database.exec(`update ${table} set node_type = iif(hash is null, 'folder', 'file')`);
    }
    for (const expires of tokens) database.prepare('insert into tokens (expires_at) values (?)').run(expires);
    // A count that is wrong for nearly all of them, as Tucha's are (T18).
    const insert = database.prepare('insert into contents values (?, ?, 40, ?)');
    for (const { hash, row, blob } of stored) {
      if (row !== undefined) insert.run(hash, row, hash.charCodeAt(0) % 3);
      if (blob !== undefined) utimesSync(this.writeBlob(hash), blob, blob);
    }
  }

  writeBlob(hash: string): string {
    return this.write(join('blobs', hash.slice(0, 2), hash.slice(2, 4), hash), hash);
  }
}
