import { inTransaction, type Sqlite } from '../sqlite.ts';
import { UsageError } from '../usage-error.ts';
import { eraseBlobs, eraseThumbnails } from './content-folder.ts';
import { copyDatabase } from './copy.ts';
import { closeDatabase, openDatabase } from './database.ts';
import { addDoomed, forgetDoomed } from './doomed.ts';
import type { Needs } from './gateway.ts';
import type { Observer } from './observer.ts';
import type { Places } from './places.ts';
import type { Cuts } from './retention.ts';
import { type Survey, survey } from './survey.ts';

/** How many blobs without a row are tolerated. An upload that met a busy database leaves such a blob (T14). */
const FEW_STRANGERS = 10;

export interface ReclaimRequest {
  readonly cuts: Cuts;
  readonly apply: boolean;
  readonly consultGateway: () => Promise<Needs>;
}

/**
 * Throws if the database and the content folder seem mismatched. With the wrong database, all blobs would look unused.
 */
function assertBelongTogether(places: Places, found: Survey): void {
  const { needed, young, erased, strangers, doomed, lost } = found;
  const blobs = needed.blobs + young.blobs + erased.blobs;
  const known = blobs - strangers - doomed;
  const refuse = (sign: string): never => {
    throw new UsageError(
      `${places.database} and ${places.content} do not seem to belong together: ${sign}. ` +
        'Check that the disk is mounted, and that this is the database that Tucha uses.',
    );
  };
  if (lost > needed.blobs) refuse(`the folder lacks ${lost} of the ${lost + needed.blobs} blobs that are needed`);
  const usual = known === 0 ? 0 : Math.max(known, FEW_STRANGERS);
  if (strangers > usual) {
    refuse(`the database knows nothing of ${strangers} of the ${blobs} blobs`);
  }
}

function dropRows(database: Sqlite): void {
  inTransaction(database, () =>
    database.exec(`
      delete from nodes where user_id not in (select id from users);
      delete from shares where owner_id not in (select id from users);
      delete from trash where id in old_trash;
      delete from file_versions where id in old_versions;
      delete from tokens where id in old_tokens;
      delete from contents where hash in old_contents`),
  );
}

function* oldBlobs(database: Sqlite): Generator<string> {
  for (const { hash } of database.prepare('select hash from old_blobs order by hash').iterate()) yield hash;
}

/**
 * Deletes the rows durably before any blob, so that Tucha never has a row whose blob is gone. If the run is
 * interrupted, the next run finds the leftover blobs.
 */
function carryOut(database: Sqlite, places: Places, { dropped, erased }: Survey, observer: Observer): void {
  const dropsRows = Object.values(dropped).some((rows) => rows > 0);
  if (dropsRows) copyDatabase(database, places.database, observer);
  // Erase thumbnails first: once their rows and blobs are gone, a later run could not find them.
  const findOld = database.prepare(
    'select 1 from old_blobs where hash = $hash union all select 1 from old_contents where hash = $hash',
  );
  eraseThumbnails(places.thumbnails, (hash) => findOld.all({ $hash: hash }).length > 0);
  if (dropsRows) {
    observer.stage('Dropping rows');
    addDoomed(places, oldBlobs(database));
    dropRows(database);
  }
  if (erased.blobs > 0) observer.stage('Erasing content');
  let files = 0;
  eraseBlobs(places.content, oldBlobs(database), () => observer.advance(++files, files / erased.blobs));
}

export async function reclaim(
  places: Places,
  request: ReclaimRequest,
  observer: Observer,
): Promise<Survey & Pick<Needs, 'obstacle'>> {
  const { cuts, apply, consultGateway } = request;
  const database = openDatabase(places, apply ? 'change' : 'read');
  try {
    const { obstacle, ...needs } = await consultGateway();
    if (apply && obstacle) throw new UsageError(obstacle);
    const found = survey(database, places, { cuts, ...needs }, observer);
    assertBelongTogether(places, found);
    if (!apply) return { ...found, obstacle };
    // Check again, as a gateway may have stored a plan that it made just before Tucha stopped.
    const late = await consultGateway();
    if (late.obstacle) throw new UsageError(late.obstacle);
    carryOut(database, places, found, observer);
    // Keep the list while it explains blobs that a killed run left, and that are too young for this run to erase.
    if (found.youngDoomed === 0) forgetDoomed(places);
    return found;
  } finally {
    closeDatabase(database);
  }
}
