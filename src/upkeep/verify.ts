import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { ContentHasher } from '../tucha/index.ts';
import { blobsIn, shardOf } from './content-folder.ts';
import { closeDatabase, openDatabase } from './database.ts';
import type { Observer } from './observer.ts';
import type { Places } from './places.ts';
import { manifestOfHome } from './retention.ts';
import type { Amount, LostFile } from './survey.ts';

export interface Verification {
  readonly checked: Amount;
  /** The items whose content is wrong or missing. For a damaged chunk, its chunked file is listed too. */
  readonly damaged: readonly (LostFile & { readonly problem: 'wrong' | 'missing' })[];
}

async function problemOf(content: string, hash: string): Promise<'wrong' | 'missing' | undefined> {
  const hasher = new ContentHasher();
  try {
    const file = join(shardOf(content, hash), hash);
    for await (const bytes of createReadStream(file, { highWaterMark: 2 ** 20 })) await hasher.update(bytes);
    return (await hasher.digest()).hash === hash ? undefined : 'wrong';
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT' && code !== 'EIO') throw error;
    return code === 'EIO' ? 'wrong' : 'missing';
  } finally {
    hasher.discard();
  }
}

/** Hashes all the content that Tucha has or should have. It changes nothing, and Tucha may run. */
export async function verifyContent(places: Places, observer: Observer): Promise<Verification> {
  const database = openDatabase(places, 'read');
  try {
    database.function('manifest_of', manifestOfHome);
    database.exec(`
      create temp table users_of as
        select email as account, home, upper(hash) as hash, kind from (
          select user_id, home, hash, 'file' as kind from nodes union all
          select user_id, home, hash, 'trash entry' from trash union all
          select user_id, home, hash, 'version' from file_versions
        ) join users on users.id = user_id where hash <> '';
      create temp table seen (hash text primary key) without rowid;
      create temp table damaged (hash text primary key, problem text) without rowid`);
    const [see, note] = [
      database.prepare('insert into seen values (?)'),
      database.prepare('insert into damaged values (?, ?)'),
    ];
    const [checked, suspects] = [{ blobs: 0, bytes: 0 }, [] as string[]];
    observer.stage(`Hashing ${places.content}`);
    for (const { hash, size } of blobsIn(places.content)) {
      if (await problemOf(places.content, hash)) suspects.push(hash);
      see.run(hash);
      checked.bytes += size;
      observer.advance(++checked.blobs, Number.parseInt(hash.slice(0, 4), 16) / 0xffff);
    }
    for (const { hash } of database.prepare('select distinct hash from users_of where hash not in seen').all())
      suspects.push(hash);
    // Check each suspect again, as an upload of the same content may have been rewriting the blob (T4).
    for (const hash of suspects) {
      const problem = await problemOf(places.content, hash);
      if (problem) note.run(hash, problem);
    }
    const damaged = database
      .prepare(`
        select account, home, min(kind) as kind, problem from users_of join (
          select hash, problem from damaged union
          select manifest_of(home), problem from users_of join damaged using (hash)
        ) using (hash) group by account, home, problem order by account, home`)
      .all();
    return { checked, damaged };
  } finally {
    closeDatabase(database);
  }
}
