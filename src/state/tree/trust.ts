import { randomUUID } from 'node:crypto';
import { readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from '../database.ts';
import { statement } from '../statement.ts';

const TOPIC = 'state/opened';
/** How far a file's own time may be from the time written in it. */
const SLACK_MS = 2000;

const selectOpening = statement((db) => db.selectFrom('installation').select('opening'));
const updateOpening = statement((db, args: { opening: string }) =>
  db.updateTable('installation').set({ opening: args.opening }),
);

interface Seal {
  readonly opening: string;
  readonly since: number;
  readonly unbrokenSince?: number;
  readonly sealed: number;
}

/**
 * Which stored listings are known to lack none of the gateway's own writes. A crash loses edits, a restore takes
 * them back, and another node may not have written its own yet. So a node that runs alone trusts what it stored
 * itself, and at a clean stop passes that on in a seal, which fits only the database as it is then.
 */
export class Trust {
  /** The database has not been put back since then. */
  unbrokenSince = Date.now();
  readonly #file: string;
  readonly #database: Database;
  #since = Date.now();

  private constructor(database: Database, dataDir: string) {
    this.#database = database;
    this.#file = join(dataDir, 'tree.seal');
  }

  static async open(database: Database, dataDir: string): Promise<Trust> {
    const trust = new Trust(database, dataDir);
    const seal = await readSeal(trust.#file);
    await rm(trust.#file, { force: true });
    const [before] = await database.transaction({ serialOn: [TOPIC], durable: true }, async (tx) => {
      const rows = await tx.run(selectOpening, {});
      await tx.run(updateOpening, { opening: randomUUID() });
      return rows;
    });
    if (seal && seal.opening === before?.opening) {
      trust.#since = seal.since;
      trust.unbrokenSince = seal.unbrokenSince ?? trust.unbrokenSince;
    }
    const end = (): void => trust.end();
    database.cluster.subscribe(TOPIC, end, end);
    await database.cluster.publish(TOPIC, {});
    if ((await database.peers()).size > 0) end();
    return trust;
  }

  /** A time in the future was taken from a clock that has been put back since. */
  covers(listed: number): boolean {
    return listed > this.#since && listed < Date.now() + SLACK_MS;
  }

  withdrawUntil(time: number): void {
    this.#since = Math.max(this.#since, time);
  }

  end(): void {
    this.#since = Number.POSITIVE_INFINITY;
  }

  /** Call it once every edit is written. */
  async seal(): Promise<void> {
    if (this.#since === Number.POSITIVE_INFINITY) return;
    // A new value, or the seal would also fit a backup that was taken while this node ran.
    const opening = randomUUID();
    await this.#database.transaction({ serialOn: [TOPIC], durable: true }, (tx) => tx.run(updateOpening, { opening }));
    const seal: Seal = { opening, since: this.#since, unbrokenSince: this.unbrokenSince, sealed: Date.now() };
    await writeFile(this.#file, JSON.stringify(seal), { mode: 0o600 });
  }
}

/** No copy keeps a file's `ctime`, so that tells a seal that came back from a backup together with its database. */
async function readSeal(file: string): Promise<Seal | undefined> {
  try {
    const seal = JSON.parse(await readFile(file, 'utf8')) as Seal;
    return Math.abs((await stat(file)).ctimeMs - seal.sealed) < SLACK_MS ? seal : undefined;
  } catch {
    return undefined;
  }
}
