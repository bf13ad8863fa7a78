import type { Logger } from 'pino';
import { SqlAccounts } from './accounts.ts';
import { SqlAttributes } from './attributes.ts';
import { SqlCalls } from './calls.ts';
import { SqlCredentials } from './credentials.ts';
import type { Database } from './database.ts';
import { SqlDates } from './dates.ts';
import { SqlDelegations } from './delegations.ts';
import { applyEffect, ownersOf } from './effects.ts';
import { SqlJournal } from './journal.ts';
import { SqlLocks } from './locks.ts';
import { migrate, selectInstallation } from './migrations.ts';
import { prune } from './prune.ts';
import { SqlLinks } from './public-links.ts';
import { SqlShareLinks } from './share-links.ts';
import { withStampsAbove } from './stamps.ts';
import { SqlThrottle } from './throttle.ts';
import { SqlTree } from './tree/store.ts';
import { Trust } from './tree/trust.ts';
import type { State } from './types.ts';

const PRUNE_EVERY_MS = 10 * 60_000;
const SETTLE_EVERY_MS = 1000;

/** Puts the stores on a database, which `close` then closes. */
export async function stateOn(database: Database, dataDir: string, log: Logger): Promise<State> {
  const installed = await migrate(database);
  const dates = new SqlDates(database);
  const shareLinks = new SqlShareLinks(database);
  const journal = new SqlJournal(database);
  await journal.open();
  const trust = await Trust.open(database, dataDir);
  const tree = new SqlTree(database, trust, log);

  const pruneNow = (): Promise<void> =>
    prune(database, Date.now()).catch((err) => log.warn({ err }, 'Could not delete expired state'));
  const timers = [
    setInterval(pruneNow, PRUNE_EVERY_MS).unref(),
    // A failure leaves the work for the next round.
    setInterval(() => journal.settle().catch(() => {}), SETTLE_EVERY_MS).unref(),
  ];

  return {
    attributes: new SqlAttributes(database),
    dates,
    locks: new SqlLocks(database),
    journal,
    calls: new SqlCalls(database),
    accounts: new SqlAccounts(database, tree),
    shareLinks,
    links: new SqlLinks(database),
    delegations: new SqlDelegations(database),
    tree,
    cluster: database.cluster,
    credentials: new SqlCredentials(database),
    throttle: new SqlThrottle(database),
    installed,
    unbrokenSince: trust.unbrokenSince,
    async apply(given, finishedJournalId): Promise<void> {
      if (given.length === 0 && finishedJournalId === undefined) return;
      const effects = await withStampsAbove(given, shareLinks);
      // A power cut must not bring back a finished plan, which would run again on newer files, nor a delegation.
      const durable = finishedJournalId !== undefined || effects.some((effect) => effect.do === 'undelegate');
      await database.transaction({ serialOn: effects.flatMap(ownersOf), durable }, async (tx) => {
        if (finishedJournalId !== undefined) await journal.finish(tx, finishedJournalId);
        for (const effect of effects) await applyEffect(tx, effect);
      });
      if (finishedJournalId !== undefined) journal.finished(finishedJournalId);
      for (const effect of effects) if (effect.do === 'date') dates.remember(effect.place, effect.date, effect.version);
    },
    prune: (now) => prune(database, now),
    peers: async () => (await database.peers()).size,
    async ping(): Promise<void> {
      await database.run(selectInstallation, {});
    },
    async close(): Promise<void> {
      for (const timer of timers) clearInterval(timer);
      await tree.close();
      await database.close();
    },
  };
}
