import { inTransaction, type Sqlite } from '../sqlite.ts';
import { blobsIn } from './content-folder.ts';
import { readDoomed } from './doomed.ts';
import type { Needs } from './gateway.ts';
import type { Observer } from './observer.ts';
import type { Places } from './places.ts';
import { type Cuts, markOldRows } from './retention.ts';

const LOST_EXAMPLES = 10;
const ROWLESS = 'blobs where hash not in needed and hash not in (select hash from contents)';

export interface Amount {
  readonly blobs: number;
  readonly bytes: number;
}

export interface LostFile {
  readonly account: string;
  readonly home: string;
  readonly kind: 'file' | 'trash entry' | 'version';
}

/** The bytes that an account keeps on disk after the run. Each blob counts once, in the first category that uses it. */
export interface AccountUse {
  readonly account: string;
  readonly live: number;
  readonly trash: number;
  readonly history: number;
}

export interface Survey {
  readonly accounts: readonly AccountUse[];
  /** The number of rows to delete, by kind. */
  readonly dropped: Readonly<Record<'orphans' | 'trash' | 'versions' | 'tokens' | 'contents', number>>;
  readonly needed: Amount;
  /** Blobs that are unused, but not yet old enough to erase. */
  readonly young: Amount;
  readonly erased: Amount;
  /** How many blobs the database knows nothing of. */
  readonly strangers: number;
  /**
   * How many blobs have no row because a killed run was about to erase them. `youngDoomed` of those are kept for now.
   */
  readonly doomed: number;
  readonly youngDoomed: number;
  /** How many needed hashes have no blob. */
  readonly lost: number;
  /** A few examples of files whose blob is missing. */
  readonly lostFiles: readonly LostFile[];
}

function readContentFolder(database: Sqlite, content: string, observer: Observer): void {
  database.exec('create temp table blobs (hash text primary key, size integer, modified integer) without rowid');
  const insert = database.prepare('insert into blobs values (?, ?, ?)');
  let files = 0;
  for (const { hash, size, modified } of blobsIn(content)) {
    insert.run(hash, size, modified);
    observer.advance(++files, Number.parseInt(hash.slice(0, 4), 16) / 0xffff);
  }
}

/**
 * Marks unused old blobs and their rows. An unused row without a blob goes at any age, as it makes Tucha claim content
 * that it lacks.
 */
function markOldContent(database: Sqlite, { content: cut, account }: Cuts): void {
  database.exec(`
    create temp table old_blobs (hash text primary key, size integer) without rowid;
    create temp table old_contents (hash text primary key) without rowid`);
  database
    .prepare(`
      insert into old_blobs
      select hash, blobs.size from blobs left join contents using (hash)
      where hash not in needed and max(modified, coalesce(created, 0)) <= ?
      ${account === undefined ? '' : 'and hash in given_up'}`)
    .run(cut);
  database.exec(`
    insert into old_contents
    select hash from contents
    where upper(hash) not in needed and (hash in (select hash from old_blobs) or hash not in (select hash from blobs))
    order by hash`);
}

function findLostFiles(database: Sqlite): LostFile[] {
  return database
    .prepare(`
      select email as account, home, kind from (
        select user_id, home, hash, 'file' as kind from nodes
        union all select user_id, home, hash, 'trash entry' from trash where id not in old_trash
        union all select user_id, home, hash, 'version' from file_versions where id not in old_versions
      ) join users on users.id = user_id
      where hash <> '' and upper(hash) not in (select hash from blobs)
      limit ${LOST_EXAMPLES}`)
    .all();
}

function usesOfAccounts(database: Sqlite): AccountUse[] {
  return database
    .prepare(`
      select email as account, total(size * (kind = 1)) as live, total(size * (kind = 2)) as trash,
        total(size * (kind = 3)) as history
      from users left join (
        select user_id, hash, min(kind) as kind from (
          select user_id, upper(hash) as hash, 1 as kind from nodes union all
          select user_id, upper(hash), 2 from trash where id not in old_trash union all
          select user_id, upper(hash), 3 from file_versions where id not in old_versions union all
          select users.id, hash, 3 from logged join users on email = account where hash in versions
        ) group by user_id, hash
      ) on user_id = users.id left join blobs using (hash)
      group by users.id order by email`)
    .all();
}

function sumUp(database: Sqlite): Survey {
  const count = (rows: string): number => database.prepare(`select count(*) as found from ${rows}`).all()[0].found;
  const amount = (rows: string): Amount =>
    database.prepare(`select count(*) as blobs, total(size) as bytes from ${rows}`).all()[0];
  const [all, needed, erased] = [amount('blobs'), amount('blobs where hash in needed'), amount('old_blobs')];
  const lost = count('needed') - needed.blobs;
  return {
    accounts: usesOfAccounts(database),
    dropped: {
      orphans: count('nodes where user_id not in (select id from users)'),
      trash: count('old_trash'),
      versions: count('old_versions'),
      tokens: count('old_tokens'),
      contents: count('old_contents'),
    },
    needed,
    young: { blobs: all.blobs - needed.blobs - erased.blobs, bytes: all.bytes - needed.bytes - erased.bytes },
    erased,
    strangers: count(`${ROWLESS} and hash not in doomed`),
    doomed: count(`${ROWLESS} and hash in doomed`),
    youngDoomed: count(`${ROWLESS} and hash in doomed and hash not in (select hash from old_blobs)`),
    lost,
    lostFiles: lost > 0 ? findLostFiles(database) : [],
  };
}

/**
 * Works out what a reclaim would delete, changing nothing. The results stay in the temporary tables of `markOldRows`,
 * and in `old_contents` and `old_blobs`.
 */
export function survey(
  database: Sqlite,
  places: Places,
  { cuts, ...needs }: { cuts: Cuts } & Needs,
  observer: Observer,
): Survey {
  const { content } = places;
  // Take one database snapshot before reading the folder, so that files stored meanwhile do not seem to lack blobs.
  inTransaction(database, () => {
    observer.stage('Finding what files, the trash and versions refer to');
    markOldRows(database, cuts, needs);
    observer.stage(`Reading ${content}`);
    readContentFolder(database, content, observer);
    observer.stage('Comparing the two');
    // Only existing blobs count as needed here: a gateway version or chunk that an earlier run erased is not damage.
    database.exec('insert or ignore into needed select hash from versions where hash in (select hash from blobs)');
    markOldContent(database, cuts);
    readDoomed(database, places);
  });
  return sumUp(database);
}
