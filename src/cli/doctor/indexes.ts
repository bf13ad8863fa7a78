import { randomBytes } from 'node:crypto';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Verdict } from './report.ts';

const ROUNDS = 7;
/** A scan of about 10,000 items. Less cannot be told from noise. */
const LEAST_MS = 2;
/** Noise also grows with the distance to Tucha. */
const JITTER = 0.2;
/** Counting a folder's own items takes time even with the indexes: at most this for each. */
const MS_PER_ITEM = 0.0005;

/**
 * The API shows no indexes, only what they do to its times (T16). Looking for a missing name costs no scan. A folder's
 * counts cost one unless there are indexes. Adding up the used space takes time either way, and so shows the size.
 */
export async function checkIndexes(
  client: Pick<TuchaClient, 'stat' | 'space'>,
  clock: () => number = () => performance.now(),
): Promise<Verdict> {
  const missing = `/tucha-dav-doctor-${randomBytes(6).toString('hex')}`;
  const calls = { lookUp: () => client.stat(missing), count: () => client.stat('/'), sum: () => client.space() };
  // A busy machine only ever adds time, so the best round is the truest.
  const best = { lookUp: Infinity, count: Infinity, sum: Infinity };
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of ['lookUp', 'count', 'sum'] as const) {
      const start = clock();
      await calls[name]();
      best[name] = Math.min(best[name], clock() - start);
    }
  }
  const root = await client.stat('/');
  const rootItems = root?.type === 'folder' ? (root.files ?? 0) + (root.folders ?? 0) : 0;
  const noise = Math.max(LEAST_MS, JITTER * best.lookUp);
  const [counting, summing] = [best.count - best.lookUp, best.sum - best.lookUp];
  const times = `A folder's counts take ${best.count.toFixed(1)} ms, and a look-up ${best.lookUp.toFixed(1)} ms`;
  if (counting > noise + rootItems * MS_PER_ITEM) {
    return {
      warning:
        `${times}: Tucha scans the whole account for each folder that it lists. ` +
        "Run `tucha-dav upkeep index` on Tucha's machine.",
    };
  }
  if (summing > noise && counting < summing / 4) return `${times}: Tucha lists folders without scanning the account.`;
  const reason = counting > noise ? 'has too much directly in its root' : 'is too small';
  return { skipped: `This account ${reason} to tell. \`tucha-dav upkeep index\` on Tucha's machine can.` };
}
