import { randomUUID } from 'node:crypto';
import { readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from './database.ts';
import { statement } from './statement.ts';

const TOPIC = 'state/opened';
/** How far the seal file's `ctime` may differ from the time written in the file. */
const SLACK_MS = 2000;

const selectOpening = statement((db) => db.selectFrom('installation').select('opening'));

const updateOpening = statement((db, args: { opening: string }) =>
  db.updateTable('installation').set({ opening: args.opening }),
);

interface Seal {
  readonly opening: string;
  readonly unbrokenSince?: number;
  readonly sealed: number;
}

/**
 * Tells whether the database, and with it the journal, may have been restored from a backup. A gateway that ran alone
 * and stops cleanly writes a seal file, which matches only the database as it is at that stop.
 */
export class CleanStop {
  /** The time since which the database is known not to have been restored, in Unix milliseconds. */
  unbrokenSince = Date.now();
  readonly #file: string;
  readonly #database: Database;
  #isAlone = true;

  private constructor(database: Database, dataDir: string) {
    this.#database = database;
    this.#file = join(dataDir, 'tree.seal');
  }

  static async open(database: Database, dataDir: string): Promise<CleanStop> {
    const stop = new CleanStop(database, dataDir);
    const seal = await readSeal(stop.#file);
    await rm(stop.#file, { force: true });
    const [before] = await database.transaction({ serialOn: [TOPIC], durable: true }, async (tx) => {
      const rows = await tx.run(selectOpening, {});
      await tx.run(updateOpening, { opening: randomUUID() });
      return rows;
    });
    if (seal && seal.opening === before?.opening) stop.unbrokenSince = seal.unbrokenSince ?? stop.unbrokenSince;

    const meetPeer = (): void => {
      stop.#isAlone = false;
    };
    database.cluster.subscribe(TOPIC, meetPeer, meetPeer);
    await database.cluster.publish(TOPIC, {});
    if ((await database.peers()).size > 0) meetPeer();
    return stop;
  }

  async seal(): Promise<void> {
    if (!this.#isAlone) return;
    this.#isAlone = false;
    // Store a new value, or the seal would also match a backup taken while this gateway ran.
    const opening = randomUUID();
    await this.#database.transaction({ serialOn: [TOPIC], durable: true }, (tx) => tx.run(updateOpening, { opening }));
    const seal: Seal = { opening, unbrokenSince: this.unbrokenSince, sealed: Date.now() };
    await writeFile(this.#file, JSON.stringify(seal), { mode: 0o600 });
  }
}

/**
 * Returns the seal, unless it is unreadable or was itself restored from a backup: copying a file changes its `ctime`.
 */
async function readSeal(file: string): Promise<Seal | undefined> {
  try {
    const seal = JSON.parse(await readFile(file, 'utf8')) as Seal;
    return Math.abs((await stat(file)).ctimeMs - seal.sealed) < SLACK_MS ? seal : undefined;
  } catch {
    return undefined;
  }
}
