import type { Logger } from 'pino';
import { SqlAccounts } from './accounts.ts';
import { SqlCalls } from './calls.ts';
import { CleanStop } from './clean-stop.ts';
import { SqlContents } from './contents.ts';
import { SqlCredentials } from './credentials.ts';
import type { Database } from './database.ts';
import { SqlDates } from './dates.ts';
import { SqlDelegations } from './delegations.ts';
import { applyEffect, ownersOf } from './effects.ts';
import { SqlSightings } from './history/sightings.ts';
import { SqlHistory } from './history/store.ts';
import { SqlTrash } from './history/trash.ts';
import { SqlJournal } from './journal.ts';
import { SqlLocks } from './locks.ts';
import { migrate, selectInstallation } from './migrations/index.ts';
import { Edit } from './nodes/edit.ts';
import { SqlNodes } from './nodes/store.ts';
import { prune } from './prune.ts';
import { SqlLinks } from './public-links.ts';
import { SqlReceipts } from './receipts.ts';
import { SqlRevocations } from './revocations.ts';
import { SqlShares } from './shares.ts';
import { SqlThrottle } from './throttle.ts';
import type { State } from './types.ts';

const PRUNE_EVERY_MS = 10 * 60_000;
const SETTLE_EVERY_MS = 1000;

export interface StateSettings {
  /** The data folder. It is created if missing, and locked by this process until `close`. */
  readonly dataDir: string;
  /** How long changes, and the nodes that are gone, are kept. */
  readonly historyDays?: number;
  readonly log: Logger;
}

/** Migrates the database and builds the stores on it. The returned state's `close` closes the database too. */
export async function stateOn(database: Database, { dataDir, historyDays = 30, log }: StateSettings): Promise<State> {
  const historyMs = historyDays * 86_400_000;
  const installed = await migrate(database);
  const dates = new SqlDates(database);

  const journal = new SqlJournal(database);
  await journal.open();
  const cleanStop = await CleanStop.open(database, dataDir);

  const pruneNow = (): Promise<void> =>
    prune(database, Date.now(), historyMs).catch((err) => log.warn({ err }, 'Could not delete expired state'));
  const timers = [
    setInterval(pruneNow, PRUNE_EVERY_MS).unref(),
    // A failure leaves the work for the next round.
    setInterval(() => journal.settle().catch(() => {}), SETTLE_EVERY_MS).unref(),
  ];

  return {
    nodes: new SqlNodes(database),
    history: new SqlHistory(database),
    contents: new SqlContents(database),
    trash: new SqlTrash(database, historyMs),
    sightings: new SqlSightings(database),
    dates,
    locks: new SqlLocks(database),
    journal,
    calls: new SqlCalls(database),
    receipts: new SqlReceipts(database),
    accounts: new SqlAccounts(database),
    shares: new SqlShares(database),
    links: new SqlLinks(database),
    delegations: new SqlDelegations(database),
    cluster: database.cluster,
    credentials: new SqlCredentials(database),
    revocations: new SqlRevocations(database),
    throttle: new SqlThrottle(database),
    installed,
    unbrokenSince: cleanStop.unbrokenSince,
    async apply(effects, finishedJournalId, origin = { clock: Math.floor(Date.now() / 1000) }): Promise<void> {
      if (effects.length === 0 && finishedJournalId === undefined) return;
      // A power cut must not bring back a finished plan, which would run again on newer files, or an ended delegation.
      const durable =
        (finishedJournalId !== undefined && journal.isDurable(finishedJournalId)) ||
        effects.some((effect) => effect.do === 'undelegate');
      const isExpendable = finishedJournalId === undefined && effects.every((effect) => effect.do === 'share');
      await database.transaction({ serialOn: effects.flatMap(ownersOf), durable, isExpendable }, async (tx) => {
        if (finishedJournalId !== undefined) await journal.finish(tx, finishedJournalId);
        const edit = new Edit(tx, origin);
        for (const effect of effects) await applyEffect(edit, effect);
        await edit.flush();
      });
      if (finishedJournalId !== undefined) journal.finished(finishedJournalId);
      for (const effect of effects) if (effect.do === 'date') dates.remember(effect.place, effect.date, effect.version);
    },
    prune: (now) => prune(database, now, historyMs),
    peers: async () => (await database.peers()).size,
    async ping(): Promise<void> {
      await database.ping?.();
      await database.run(selectInstallation, {});
    },
    async close(): Promise<void> {
      for (const timer of timers) clearInterval(timer);
      await cleanStop.seal().catch((err) => log.warn({ err }, 'The next start will check the journal against Tucha'));
      await database.close();
    },
  };
}
