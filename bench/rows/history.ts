import { randomBytes } from 'node:crypto';
import { join, posix } from 'node:path';
import pLimit from 'p-limit';
import { createLog } from '../../src/log.ts';
import { type Effect, openState } from '../../src/state/index.ts';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { Dav } from '../lab/dav.ts';
import type { Direct } from '../lab/direct.ts';
import { drain } from '../lab/http.ts';
import type { Row } from '../lab/lab.ts';
import { type Folder, livedIn, numbered, plant, tidy, withIndexes } from '../lab/lived-in.ts';
import { atMost, figure, interleave, inWords, millisecondsOf, under } from '../lab/measure.ts';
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

const RUINED = '/NEW_ruined';
const TWIN = '/NEW_twin';

/** Each third of the files is overwritten, renamed or deleted. The same is then taken back in a twin, straight in Tucha. */
export const rewinding: Row = async (lab) => {
  const { options } = lab;
  const account = await livedIn(options);
  const names = numbered(100, (number) => `${number}.jpg`);
  const foldersIn = (top: string) => numbered(lab.scaled(100), (number) => `${top}/${number}`);
  const filesIn = (top: string) => foldersIn(top).flatMap((folder) => names.map((name) => `${folder}/${name}`));
  tidy(options, account, '/NEW_*');
  for (const top of [RUINED, TWIN])
    plant(options, account, [[top, []], ...foldersIn(top).map((home): Folder => [home, names])]);
  const settings = { DAV_DATA_DIR: 'rewind' };

  const findings = await withIndexes(options, account, async () => {
    const learner = await lab.gateway(settings);
    await drain(await new Dav(learner.url, account).get('/?t=manifest'));
    await learner.stop();
    await addChanges(join(lab.folder, 'rewind'), account, lab.scaled(1_000_000));

    const server = await lab.gateway(settings);
    const dav = new Dav(server.url, account);
    const to = new Date().toISOString();
    const ruins = [
      (path) => dav.put(path, `ruined ${path}`, 204),
      (path) => dav.transfer('MOVE', path, `${path}.locked`),
      (path) => dav.do('DELETE', path, 204),
    ];
    await pLimit(4).map(filesIn(RUINED), (path, index) => ruins[index % 3](path));

    const reads = await interleave(lab.rounds(5), {
      listing: () => millisecondsOf(() => dav.assertLists(`/.tucha/past/${to}${foldersIn(RUINED)[0]}`, names.length)),
      history: () => millisecondsOf(() => dav.get(`${RUINED}?t=history`).then(drain)),
    });
    const rewind = (apply: boolean) => {
      const [headers, body] = [{ 'content-type': 'application/json' }, JSON.stringify({ path: RUINED, to, apply })];
      return millisecondsOf(() => dav.send('/.tucha/api/rewind', { method: 'POST', headers, body }).then(drain));
    };
    const [preview, applied] = [await rewind(false), await rewind(true)];
    await dav.assertLists(foldersIn(RUINED)[0], names.length);

    const { hash, size } = (await account.folder(foldersIn(TWIN)[0])).list[0];
    const mends = [
      (home) => account.post('file/add', { home, hash, size, conflict: 'rewrite' }),
      (home) => account.post('file/rename', { home, name: `${posix.basename(home)}.back` }),
      (home) => account.post('file/add', { home: `${home}.back`, hash, size, conflict: 'strict' }),
    ];
    const direct = await millisecondsOf(async () => {
      for (const [index, home] of filesIn(TWIN).entries()) await mends[index % 3](home);
    });
    const work = `a rewind of ${figure(filesIn(RUINED).length)} changes`;
    return [
      {
        work: 'A folder of the past, and a page of history',
        measured: inWords(reads, 'ms'),
        ...under(Math.max(reads.listing.median, reads.history.median), 100, 'ms'),
      },
      { work: `The preview of ${work}`, measured: 'one run', ...under(preview, 2000, 'ms') },
      {
        work: `Applying ${work}`,
        measured: `gateway ${figure(applied)} ms, direct ${figure(direct)} ms`,
        ...atMost(applied / direct, 1.3, 'its calls sent directly'),
      },
      { work: 'Peak memory', measured: 'same run', ...under(memoryOf(server.pid).peak, 300, 'MiB') },
    ];
  });
  tidy(options, account, '/NEW_*');
  return findings;
};
