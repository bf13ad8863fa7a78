import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KIB, seededBuffer } from '../lab/content.ts';
import { Direct } from '../lab/direct.ts';
import type { Row } from '../lab/lab.ts';
import { atMost, figure, inWords, millisecondsOf, sampleOf } from '../lab/measure.ts';
import { resticOn } from '../lab/programs.ts';

const FILES = 100;
const CHANGED_FILES = 5;

/** The account stays as it is, with its trash, so that `tucha-dav upkeep` can be tried on it. */
export const nightly: Row = async (lab) => {
  const nights = Math.max(11, lab.scaled(200));
  const account = await Direct.open(lab.options.tuchaUrl);
  const restic = await resticOn(lab.folder, (await lab.gateway()).url, account);
  const source = join(lab.folder, 'source');
  const write = (file: number) => writeFileSync(join(source, `${file % FILES}`), seededBuffer(randomUUID(), 256 * KIB));
  mkdirSync(source);
  for (let file = 0; file < FILES; file++) write(file);
  await restic('init');
  const times: number[] = [];
  for (let night = 0; night < nights; night++) {
    for (let file = 0; file < CHANGED_FILES; file++) write(night * CHANGED_FILES + file);
    times.push(
      await millisecondsOf(() => restic('backup', source).then(() => restic('forget', '--keep-last=7', '--prune'))),
    );
    if (night % 10 === 9) console.error(`  night ${night + 1}: ${figure(times[night])} ms`);
  }
  await restic('check', '--read-data');
  const [tenth, last] = [times[9], times[nights - 1]];
  const medians = { 'nights 6 to 15': sampleOf(times.slice(5, 15)), 'the last ten': sampleOf(times.slice(-10)) };
  return [
    {
      work: `restic makes ${nights} small backups, and forgets and prunes after each`,
      measured: `the tenth ${figure(tenth)} ms, the last ${figure(last)} ms, in ${account.email}<br>${inWords(medians, 'ms')}`,
      ...atMost(last / tenth, 1.5, 'the tenth; no error, no retry'),
    },
  ];
};
