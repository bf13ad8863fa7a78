import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { createLog } from '../../src/log.ts';
import { type Effect, openState } from '../../src/state/index.ts';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { Dav } from '../lab/dav.ts';
import type { Direct } from '../lab/direct.ts';
import { drain } from '../lab/http.ts';
import type { Row } from '../lab/lab.ts';
import { livedIn, tidy, withIndexes } from '../lab/lived-in.ts';
import { interleave, inWords, under } from '../lab/measure.ts';
import { SHORT_CACHE, timeAfterCache } from './known.ts';

const FILE = '/Photos/2019/Album 23/Day 5/NEW_report.jpg';
const VERSIONS = 30;
const FILES_PER_ROUND = 1000;

/** Logs saves of a thousand other files, through the gateway's own state. */
async function addChanges(dataDir: string, { email }: Direct, count: number): Promise<void> {
  const state = await openState({ dataDir, log: createLog('silent') });
  const save = (_: unknown, file: number): Effect => ({
    do: 'put',
    place: { owner: email, path: `/Photos/2018/Album 01/Day 1/${file}` },
    node: { content: { hash: randomBytes(20).toString('hex').toUpperCase(), size: 100 } },
    as: 'upload',
  });
  while ((await state.history.head(email)) < count) await state.apply(Array.from({ length: FILES_PER_ROUND }, save));
  await state.close();
}

export const longHistory: Row = async (lab) => {
  const account = await livedIn(lab.options);
  tidy(lab.options, account, '*/NEW_*');
  const settings = { ...SHORT_CACHE, DAV_DATA_DIR: 'history' };
  const writer = await lab.gateway(settings);
  await withIndexes(lab.options, account, async () => {
    const dav = new Dav(writer.url, account);
    await drain(await dav.get('/?t=manifest'));
    await dav.put(FILE, randomBytes(100));
    for (let save = 0; save < VERSIONS; save++) await dav.put(FILE, randomBytes(100), 204);
  });
  await writer.stop();
  await addChanges(join(lab.folder, 'history'), account, lab.scaled(1_000_000));

  const server = await lab.gateway(settings);
  const dav = new Dav(server.url, account);
  const list = () => dav.assertLists(`/.tucha/versions${FILE}`, VERSIONS);
  await list();
  const times = await interleave(lab.rounds(7), {
    stock: () => timeAfterCache(list),
    'with indexes': () => withIndexes(lab.options, account, () => timeAfterCache(list)),
  });
  tidy(lab.options, account, '*/NEW_*');
  return [
    {
      work: 'The 30 versions of a file, with 1,000,000 changes kept',
      measured: inWords(times, 'ms'),
      ...under(Math.max(times.stock.median, times['with indexes'].median), 100, 'ms'),
    },
    { work: 'Peak memory', measured: 'same run', ...under(memoryOf(server.pid).peak, 300, 'MiB') },
  ];
};
