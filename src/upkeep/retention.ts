import { chunkFolderName, SCRATCH_HOME } from '../drive/basics/names.ts';
import { DELETION_PAUSE_SECONDS } from '../drive/paths.ts';
import type { Sqlite } from '../sqlite.ts';
import { UsageError } from '../usage-error.ts';
import type { Needs } from './gateway.ts';

/** Cutoff times in Unix seconds. Anything dated at or before its cutoff counts as old. */
export interface Cuts {
  /** For content and versions. */
  readonly content: number;
  /** If absent, the trash is kept. */
  readonly trash?: number;
  readonly tokens: number;
  /** If set, the content and trash cutoffs apply only to this account, and other accounts' data is kept. */
  readonly account?: string;
}

const CHUNK_FOLDER_START = `/${chunkFolderName('')}`;
const CHUNK_FOLDER_OR_CHUNK = new RegExp(`${CHUNK_FOLDER_START.replace('.', '\\.')}([0-9A-F]{40})(?:/[^/]*)?$`);

/** The hash of the manifest that a chunk or a chunk folder belongs to. */
export function manifestOfHome(home: string): string | null {
  return CHUNK_FOLDER_OR_CHUNK.exec(home)?.[1] ?? null;
}

/**
 * Marks old trash entries. One deletion makes many entries (T12), so each account's cutoff moves back to a pause
 * between two deletions.
 */
function markOldTrash(database: Sqlite, cut: number): void {
  database.exec('create temp table trash_cuts (user_id integer primary key, cut integer)');
  database
    .prepare(`
      insert into trash_cuts
      select user_id, max(deleted_at) from (
        select user_id, deleted_at, lead(deleted_at) over (partition by user_id order by deleted_at) as following
        from trash
      )
      where user_id in chosen and deleted_at <= ? and (following is null or following - deleted_at > ?)
      group by user_id`)
    .run(cut, DELETION_PAUSE_SECONDS);
  database.exec(`
    insert into old_trash select id from trash cross join trash_cuts using (user_id) where deleted_at <= cut`);
}

/**
 * Marks old versions. Age counts from about when a version stopped being current. Versions of the scratch file are
 * always old.
 */
function markOldVersions(database: Sqlite, cut: number): void {
  database.exec(`
    create temp table last_deleted (user_id integer, home text, time integer, primary key (user_id, home)) without rowid;
    insert into last_deleted
    select user_id, home, max(deleted_at) from trash
    where node_type = 'file' and id not in old_trash
    group by user_id, home`);
  database
    .prepare(`
      insert into old_versions
      select version.id from (
        select id, user_id, home, hash, time, lead(time) over (partition by user_id, home order by time, id) as replaced
        from file_versions
      ) as version
      left join nodes as live on live.user_id = version.user_id and live.home = version.home and live.node_type = 'file'
      left join last_deleted as deleted on deleted.user_id = version.user_id and deleted.home = version.home
      where version.home = ? or (
        version.user_id in chosen
        and not (replaced is null and live.hash is version.hash)
        and max(version.time, coalesce(replaced, live.mtime, deleted.time, 0)) <= ?
      )`)
    .run(SCRATCH_HOME, cut);
}

/**
 * Keeps the chunks of every kept manifest, wherever they are. Another client may have moved a chunked file, even to
 * another account, and left its chunks behind.
 */
function keepChunks(database: Sqlite, chunks: Needs['chunks']): void {
  database.function('manifest_of', manifestOfHome);
  const spared =
    'from trash where instr(home, $start) and (manifest_of(home) in needed or manifest_of(home) in versions)';
  database
    .prepare(`delete from old_trash where id in (select id ${spared} and user_id in (select id from users))`)
    .run({ $start: CHUNK_FOLDER_START });
  const hold = database.prepare('insert or ignore into versions values (?)');
  const isKept = database.prepare('select 1 where $hash in needed or $hash in versions');
  for (const [manifest, hashes] of chunks)
    if (isKept.all({ $hash: manifest }).length > 0) for (const hash of hashes) hold.run(hash);
}

/** Fills the temporary table `chosen` with the ids of the accounts that the cutoffs apply to. */
function chooseAccounts(database: Sqlite, email: string | undefined): void {
  database.exec('create temp table chosen (id integer primary key)');
  database.prepare('insert into chosen select id from users where email = coalesce(?, email)').run(email ?? null);
  if (email !== undefined && database.prepare('select 1 from chosen').all().length === 0)
    throw new UsageError(`Tucha has no account ${email}. Spell it as Tucha does, capitals too.`);
}

/** Removing an account deletes only its row in `users` (T22). */
function markRemovedAccounts(database: Sqlite): void {
  for (const [marks, table] of [
    ['old_trash', 'trash'],
    ['old_versions', 'file_versions'],
    ['old_tokens', 'tokens'],
  ])
    database.exec(`insert or ignore into ${marks} select id from ${table} where user_id not in (select id from users)`);
}

/**
 * Decides which rows to delete, without deleting any. Their ids go into the temporary tables `old_trash`,
 * `old_versions` and `old_tokens`. `needed` gets the hashes that the other rows refer to, as Tucha's reference counts
 * are unreliable (T18). `versions` gets the hashes that the gateway needs: its versions and the chunks of kept files.
 */
export function markOldRows(database: Sqlite, cuts: Cuts, { versions, chunks }: Needs): void {
  database.exec(`
    create temp table old_trash (id integer primary key);
    create temp table old_versions (id integer primary key);
    create temp table old_tokens (id integer primary key);
    create temp table versions (hash text primary key) without rowid;
    create temp table needed (hash text primary key) without rowid;
    create temp view kept_references as
      select user_id, upper(hash) as hash from nodes where hash <> '' and user_id in (select id from users)
      union all select user_id, upper(hash) from trash where hash <> '' and id not in old_trash
      union all select user_id, upper(hash) from file_versions where hash <> '' and id not in old_versions`);
  chooseAccounts(database, cuts.account);
  database.exec('create temp table logged (account text, hash text, time integer)');
  const insert = database.prepare('insert into logged values (?, ?, ?)');
  for (const { account, hash, time } of versions) insert.run(account, hash, Math.floor(time / 1000));
  database
    .prepare('insert or ignore into versions select hash from logged where time > $cut or account <> $account')
    .run({ $cut: cuts.content, $account: cuts.account ?? null });
  if (cuts.trash !== undefined) markOldTrash(database, cuts.trash);
  markOldVersions(database, cuts.content);

  database.prepare('insert into old_tokens select id from tokens where expires_at <= ?').run(cuts.tokens);
  markRemovedAccounts(database);
  const noteNeeded = (): void =>
    database.exec('insert or ignore into needed select hash from kept_references order by 1');
  noteNeeded();
  keepChunks(database, chunks);
  if (cuts.trash !== undefined) noteNeeded();
  if (cuts.account !== undefined) markGivenUp(database, cuts.account, chunks);
}

/**
 * Fills `given_up` with the hashes that this account's trash and versions release. Content has no owner, so a run for
 * one account may erase only those.
 */
function markGivenUp(database: Sqlite, account: string, chunks: Needs['chunks']): void {
  database.exec(`
    create temp table given_up (hash text primary key) without rowid;
    insert or ignore into given_up
      select upper(hash) from trash where id in old_trash and user_id in chosen and hash <> '' union all
      select upper(hash) from file_versions where id in old_versions and user_id in chosen and hash <> ''`);
  database.prepare('insert or ignore into given_up select hash from logged where account = ?').run(account);
  const [isGivenUp, add] = [
    database.prepare('select 1 where ? in given_up'),
    database.prepare('insert or ignore into given_up values (?)'),
  ];
  for (const [manifest, hashes] of chunks)
    if (isGivenUp.all(manifest).length > 0) for (const hash of hashes) add.run(hash);
}
