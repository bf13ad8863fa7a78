import { memoryOf } from '../../test/support/gateway-process.ts';
import { startPostgres } from '../../test/support/postgres.ts';
import { Dav } from '../lab/dav.ts';
import { drain } from '../lab/http.ts';
import type { Row } from '../lab/lab.ts';
import { livedIn, millionTree, withIndexes } from '../lab/lived-in.ts';
import { atMost, type Finding, figure, interleave, inWords, millisecondsOf, under } from '../lab/measure.ts';

/** With how many hits each must come back. */
const QUERIES = {
  'no hit': ['t=search&q=отчёт', 0],
  'a full page': ['t=search&q=img_0007', 50],
  'recent files': ['t=recent', 50],
} as const;

async function timesOf(dav: Dav, rounds: number) {
  const time =
    ([query, hits]: (typeof QUERIES)[keyof typeof QUERIES]) =>
    () =>
      millisecondsOf(async () => {
        const { entries, complete } = (await (await dav.get(`/?${query}`)).json()) as {
          entries: unknown[];
          complete: boolean;
        };
        if (!complete || entries.length !== hits)
          throw new Error(`${query} gave ${entries.length} hits; complete: ${complete}`);
      });
  // It waits until all that was just learnt is in the database.
  const first = await time(QUERIES['no hit'])();
  const times = await interleave(
    rounds,
    Object.fromEntries(Object.entries(QUERIES).map(([name, query]) => [name, time(query)])),
  );
  return {
    words: `${inWords(times, 'ms')}; the first after learning ${figure(first)} ms`,
    search: Math.max(times['no hit'].median, times['a full page'].median),
  };
}

export const search: Row = async (lab) => {
  const accounts = [await livedIn(lab.options), await livedIn(lab.options, 'million', millionTree())];
  const postgres = await startPostgres();
  const findings: Finding[] = [];
  try {
    const databases = { SQLite: {}, PostgreSQL: { DAV_DATABASE_URL: await postgres.newDatabase() } };
    for (const [name, database] of Object.entries(databases)) {
      // Learning takes long without them. The searches run on a stock Tucha, which is being watched meanwhile.
      const server = await lab.gateway(database);
      const [usual, million] = accounts.map((account) => new Dav(server.url, account));
      await withIndexes(lab.options, accounts[0], async () => {
        for (const dav of [usual, million]) await drain(await dav.get('/?t=manifest'));
      });
      const [small, large] = [await timesOf(usual, lab.rounds(15)), await timesOf(million, lab.rounds(15))];
      const { peak } = memoryOf(server.pid);
      await server.stop();
      findings.push(
        { work: `Search among 100,024 files, on ${name}`, measured: small.words, ...under(small.search, 100, 'ms') },
        {
          work: 'The same among 1,000,024',
          measured: large.words,
          ...atMost(large.search / small.search, 10, 'that time'),
        },
        { work: 'Peak memory, with both learnt', measured: 'same run', ...under(peak, 300, 'MiB') },
      );
    }
  } finally {
    await postgres.close();
  }
  return findings;
};
