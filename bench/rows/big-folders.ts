import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { KIB } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import type { Direct } from '../lab/direct.ts';
import { drain, inParallel, send } from '../lab/http.ts';
import type { Lab, Row } from '../lab/lab.ts';
import { type Folder, livedIn, numbered, plant, tidy, withIndexes, yearOfPhotos } from '../lab/lived-in.ts';
import {
  atMost,
  type Finding,
  figure,
  interleave,
  inWords,
  millisecondsOf,
  sampleOf,
  under,
  within,
} from '../lab/measure.ts';
import { callsDuring } from './calls.ts';

/** The large account after `upkeep index`, with room for a row's own folders below `/Work`. */
export async function inLargeAccount(lab: Lab, work: (account: Direct) => Promise<Finding[]>): Promise<Finding[]> {
  const account = await livedIn(lab.options);
  tidy(lab.options, account, '/Work*');
  plant(lab.options, account, [['/Work', []]]);
  return withIndexes(lab.options, account, () => work(account)).finally(() => tidy(lab.options, account, '/Work*'));
}

const unique = (stem: string) => `/Work/${stem} ${randomBytes(4).toString('hex')}`;
const photos = (files: number) => numbered(files, (number) => `DSC${number}.jpg`);

/** MKCOL has the gateway look now, whatever it has cached. */
async function show(dav: Dav, home: string): Promise<void> {
  await dav.do('MKCOL', home, 405);
  await drain(await dav.list(home));
}

function raceOn(lab: Lab, account: Direct, dav: Dav) {
  /** Each side gets a folder of its own for each round. The gateway has listed its one, as a user's client would have. */
  return async (
    rounds: number,
    tree: () => Folder[],
    sides: Record<'gateway' | 'direct', (home: string) => Promise<unknown>>,
  ) => {
    const time = (side: keyof typeof sides) => async () => {
      const folders = tree();
      plant(lab.options, account, folders);
      if (side === 'gateway') await show(dav, folders[0][0]);
      return millisecondsOf(() => sides[side](folders[0][0]));
    };
    return interleave(lab.rounds(rounds), { gateway: time('gateway'), direct: time('direct') });
  };
}

export const russianRename: Row = (lab) =>
  inLargeAccount(lab, async (account) => {
    const dav = new Dav((await lab.gateway()).url, account);
    const findings: Finding[] = [];
    for (const [files, rounds] of [
      [lab.scaled(1000), 3],
      [lab.scaled(10_000), 1],
    ]) {
      const times = await raceOn(lab, account, dav)(rounds, () => [[unique('Фото'), photos(files)]], {
        gateway: (home) => dav.transfer('MOVE', home, unique('Архив')),
        async direct(home) {
          const folder = unique('Архив');
          await account.post('folder/add', { home: folder });
          for (const name of photos(files)) await account.post('file/move', { home: `${home}/${name}`, folder });
        },
      });
      findings.push({
        work: `Renaming a Russian folder of ${figure(files)} files`,
        measured: inWords(times, 'ms'),
        ...atMost(times.gateway.median / times.direct.median, 1.3, 'the same moves direct'),
      });
    }
    return findings;
  });

export const bigFolders: Row = (lab) =>
  inLargeAccount(lab, async (account) => {
    const dav = new Dav((await lab.gateway()).url, account);
    const race = raceOn(lab, account, dav);
    const findings: Finding[] = [];
    const note = (work: string, factor: number, times: Awaited<ReturnType<typeof race>>) =>
      findings.push({
        work,
        measured: inWords(times, 'ms'),
        ...within(factor, [[times.gateway.median, times.direct.median]], 'direct', 100),
      });
    const album = (): Folder[] => [[unique('Album'), photos(200)]];
    const year = () => [...yearOfPhotos(unique('Year'))];

    note(
      'Renaming an ASCII folder of 10,401 items',
      5,
      await race(3, year, {
        gateway: (home) => dav.transfer('MOVE', home, `${home} renamed`),
        direct: (home) => account.post('file/rename', { home, name: `${home.slice('/Work/'.length)} renamed` }),
      }),
    );
    note(
      'Deleting an album of 200 files',
      1.3,
      await race(3, album, {
        gateway: (home) => dav.do('DELETE', home, 204),
        async direct(home) {
          for (const path of [...photos(200).map((name) => `${home}/${name}`), home])
            await account.post('file/remove', { home: path });
        },
      }),
    );
    note(
      'Copying it',
      1.3,
      await race(3, album, {
        gateway: (home) => dav.transfer('COPY', home, `${home} copy`),
        async direct(home) {
          await account.post('folder/add', { home: `${home} copy` });
          for (const { name, hash, size } of (await account.folder(home)).list)
            await account.post('file/add', { home: `${home} copy/${name}`, hash, size, conflict: 'strict' });
        },
      }),
    );

    const watched = await lab.watchedGateway();
    const counted = new Dav(watched.url, account);
    const counts: number[] = [];
    for (const folders of [year().slice(0, 51), year()]) {
      const [[home]] = folders;
      plant(lab.options, account, folders);
      await show(counted, home);
      counts.push((await callsDuring(watched.proxy, () => counted.transfer('MOVE', home, `${home} renamed`))).length);
    }
    findings.push({
      work: 'The calls of that rename',
      measured: `${counts[0]} for 1,041 items`,
      result: `${counts[1]} calls`,
      target: 'no more for 10,401',
      met: counts[1] <= counts[0],
    });

    const zip = async () => {
      await drain(await counted.send('/Photos/2020?t=zip', { method: 'HEAD' }));
      await drain(await counted.get('/Photos/2020?t=zip'));
    };
    const listings = (await callsDuring(watched.proxy, zip)).filter(
      ({ endpoint, fields }) =>
        endpoint === 'folder' && fields.get('limit') !== '1' && fields.get('home')?.startsWith('/Photos/2020'),
    );
    findings.push({
      work: 'HEAD and GET of a zip of 501 folders',
      measured: '9,900 files',
      result: `${listings.length} listings`,
      target: 'one walk',
      met: listings.length <= 501,
    });
    return findings;
  });

export const slowVisitors: Row = async (lab) => {
  const [owner, other] = [await lab.account(), await lab.account()];
  for (const [index, name] of photos(60).entries())
    await owner.put(`/album/${name}`, randomBytes((index % 2 ? 200 : 3000) * KIB));
  const server = await lab.gateway();
  const [dav, bystander] = [owner, other].map((account) => new Dav(server.url, account));
  const call = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"path":"/album"}',
    expect: 201,
  };
  const { id } = (await (await dav.send('/.tucha/api/links', call)).json()) as { id: string };
  const timePuts = async () => {
    const times: number[] = [];
    for (let count = 0; count < 60; count++, await sleep(150))
      times.push(await millisecondsOf(() => bystander.put(`/${randomBytes(6).toString('hex')}`, randomBytes(4 * KIB))));
    return sampleOf(times);
  };
  await bystander.stat('/');
  const alone = await timePuts();
  let isOver = false;
  const visits = inParallel(100, 100, async () => {
    for await (const piece of await send(server.url, `/.tucha/s/${id}/?t=zip`)) {
      if (isOver) break;
      // 100 KiB a second.
      await sleep(Math.min(piece.length / 100, 3000));
    }
  });
  const meanwhile = await timePuts();
  isOver = true;
  await visits;
  return [
    {
      work: 'Another account’s PUT while 100 slow visitors zip one album',
      measured: inWords({ alone, meanwhile }, 'ms'),
      ...under(meanwhile.most, 1000, 'ms'),
    },
    { work: 'Peak memory meanwhile', measured: 'same run', ...under(memoryOf(server.pid).peak, 300, 'MiB') },
  ];
};
