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

/** An upload that met a busy database leaves a blob without a row (T14), so a few are no sign of a mix-up. */
const FEW_STRANGERS = 10;

export interface ReclaimRequest {
  readonly cuts: Cuts;
  readonly apply: boolean;
  readonly consultGateway: () => Promise<Needs>;
}

/** With a new, old or foreign database, every blob of the real one would seem to be garbage. */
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
 * Tucha claims content that has a row or a blob. So the rows are gone for good before the first blob is: at any
 * point, all that it claims is whole. The next run finds the blobs that were left.
 */
function carryOut(database: Sqlite, places: Places, { dropped, erased }: Survey, observer: Observer): void {
  const dropsRows = Object.values(dropped).some((rows) => rows > 0);
  if (dropsRows) copyDatabase(database, places.database, observer);
  // First, as nothing would lead the next run to them.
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
    // A gateway may have stored a plan that it made just before Tucha stopped.
    const late = await consultGateway();
    if (late.obstacle) throw new UsageError(late.obstacle);
    carryOut(database, places, found, observer);
    // What a killed run left can be young to a run with a longer age, and then still needs explaining.
    if (found.youngDoomed === 0) forgetDoomed(places);
    return found;
  } finally {
    closeDatabase(database);
  }
}
