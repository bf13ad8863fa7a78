import { inTransaction, openSqlite, type Sqlite } from '../../sqlite.ts';
import type { Row } from './records.ts';

type Kind = 'account' | 'session' | 'node' | 'trash' | 'share' | 'version' | 'reference';

/** Hands out row ids, and mirrors the rows in memory to SQLite. Without a file it keeps nothing. */
export class Journal {
  readonly #database: Sqlite | undefined;
  readonly #write: (() => void) | undefined;
  readonly #changes = new Map<number, { kind: Kind; row: Row } | null>();
  #lastId = 0;

  constructor(file?: string) {
    if (file === undefined) return;
    const database = openSqlite(file);
    // In WAL mode a commit outlives the process with no fsync; only a power cut can lose it.
    database.exec('pragma journal_mode = WAL');
    database.exec('pragma synchronous = NORMAL');
    // AUTOINCREMENT remembers deleted ids. A reused one would adopt the ghosts of a removed folder.
    database.exec('CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT, json TEXT)');
    this.#lastId = Number(database.prepare('SELECT seq FROM sqlite_sequence').get()?.seq ?? 0);
    const save = database.prepare('INSERT OR REPLACE INTO rows VALUES (?, ?, ?)');
    const remove = database.prepare('DELETE FROM rows WHERE id = ?');
    this.#database = database;
    this.#write = (): void =>
      inTransaction(database, (): void => {
        for (const [id, change] of this.#changes) {
          if (change) save.run(id, change.kind, JSON.stringify(change.row));
          else remove.run(id);
        }
      });
  }

  nextId(): number {
    return ++this.#lastId;
  }

  /** The saved rows of one kind, oldest first. */
  load<T extends Row>(kind: Kind): T[] {
    const rows = this.#database?.prepare('SELECT json FROM rows WHERE kind = ? ORDER BY id').all(kind) ?? [];
    return rows.map(({ json }: { json: unknown }): T => JSON.parse(String(json)));
  }

  save(kind: Kind, row: Row): void {
    if (this.#database) this.#changes.set(row.id, { kind, row });
  }

  remove(row: Row): void {
    if (this.#database) this.#changes.set(row.id, null);
  }

  commit(): void {
    if (this.#changes.size === 0) return;
    this.#write?.();
    this.#changes.clear();
  }

  close(): void {
    this.#database?.close();
  }
}
