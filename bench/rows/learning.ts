import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryOf } from '../../test/support/gateway-process.ts';
import type { Call } from '../../test/support/proxy.ts';
import { Dav } from '../lab/dav.ts';
import { drain, inParallel } from '../lab/http.ts';
import type { Row } from '../lab/lab.ts';
import {
  copyToDisk,
  FILMS,
  type Folder,
  FRAMES,
  livedIn,
  millionTree,
  numbered,
  PACKS,
  PHOTOS,
  photos,
  tidy,
  usualTree,
  yearOfPhotos,
} from '../lab/lived-in.ts';
import {
  atMost,
  type Finding,
  figure,
  interleave,
  inWords,
  longestWaitDuring,
  millisecondsOf,
} from '../lab/measure.ts';
import { rcloneRemote, run } from '../lab/programs.ts';
import { inLargeAccount } from './big-folders.ts';
import { SHORT_CACHE, timeAfterCache } from './known.ts';

const YEAR = '/Photos/2021';

/** How often the most listed folder was listed. A listing may take many pages, of which one reaches the end. */
function mostListings(calls: readonly Call[], tree: Iterable<Folder>): number {
  const sizes = new Map<string, number>();
  for (const [home, files] of tree) {
    const parent = home.slice(0, home.lastIndexOf('/')) || '/';
    sizes.set(home, files.length).set(parent, (sizes.get(parent) ?? 0) + 1);
  }
  const listings = new Map<string, number>();
  for (const { fields } of calls.filter(({ endpoint }) => endpoint === 'folder')) {
    const home = fields.get('home') as string;
    const reachesEnd = Number(fields.get('offset')) + Number(fields.get('limit')) > (sizes.get(home) as number);
    if (reachesEnd) listings.set(home, (listings.get(home) ?? 0) + 1);
  }
  return Math.max(0, ...listings.values());
}

function listedOnce(listings: number) {
  return { result: `${listings} at most`, target: 'at most one listing of each folder', met: listings <= 1 };
}

export const firstRequest: Row = async (lab) => {
  const account = await livedIn(lab.options);
  // Other rows and the gateways' markers leave items in the root, which then takes more than one page.
  const inRoot = (await account.folder('/', 1000)).list.slice(3).map(({ name }) => name);
  const findings: Finding[] = [];
  for (const file of [`/Photos/2018/Album 31/Day 2/${PHOTOS[0]}`, `/restic/data/3e/${PACKS[0]}`]) {
    const server = await lab.watchedGateway();
    const gateway = await millisecondsOf(() => new Dav(server.url, account).get(file).then(drain));
    const above = file
      .split('/')
      .slice(1)
      .map((_, depth) => file.split('/', depth + 1).join('/') || '/');
    const direct = await millisecondsOf(() =>
      inParallel(1, above.length, (at) => account.receiveListing(above[at], 1)),
    );
    findings.push({
      work: `The first GET ever below \`${above[1]}\``,
      measured: `gateway ${figure(gateway)} ms<br>Tucha lists the folders above in ${figure(direct)} ms`,
      ...listedOnce(mostListings(server.proxy.calls, [...usualTree(), ['/', inRoot]])),
    });
  }
  return findings;
};

export const syncOfYear: Row = async (lab) => {
  const account = await livedIn(lab.options);
  const local = join(lab.folder, 'local');
  copyToDisk(local, yearOfPhotos(YEAR));
  const timeSync = async (url: string) => {
    const env = await rcloneRemote(lab.folder, url, account);
    // It fails if it would have to change anything.
    return millisecondsOf(() =>
      run('rclone', ['sync', local + YEAR, `dav:${YEAR}`, '--immutable', '--max-delete=0', '--max-transfer=1B'], env),
    );
  };

  const usual = await lab.watchedGateway();
  const times: number[] = [];
  const listings: number[] = [];
  for (let round = 0; round < 2; round++) {
    times.push(await timeSync(usual.url));
    listings.push(mostListings(usual.proxy.calls.splice(0), usualTree()));
  }
  return [
    {
      work: '`rclone sync` of an unchanged year',
      measured: `first ${figure(times[0] / 1000)} s<br>again ${figure(times[1] / 1000)} s`,
      ...listedOnce(Math.max(...listings)),
    },
  ];
};

export const manySiblings: Row = async (lab) => {
  const siblings = numbered(5000, (number) => `/Scans/Client ${number}`);
  const account = await livedIn(lab.options, 'wide', [
    ...usualTree(),
    ['/Scans', []],
    ...siblings.map((home): Folder => [home, [PHOTOS[0]]]),
  ]);
  const dav = new Dav((await lab.gateway()).url, account);
  const other = async () => {
    await dav.get(`/restic/data/00/${PACKS[0]}`).then(drain);
    await dav.put(`/restic/data/00/NEW_${randomBytes(4).toString('hex')}`, randomBytes(100));
  };
  await other();
  const alone = await millisecondsOf(other);
  const findings: Finding[] = [];
  const works = {
    'The first GET below one of 5,000 sibling folders': () => dav.get(`${siblings[3210]}/${PHOTOS[0]}`).then(drain),
    'The first listing of those 5,000': () => dav.list('/Scans').then(drain),
  };
  for (const [work, request] of Object.entries(works)) {
    const time = millisecondsOf(request);
    const wait = await longestWaitDuring(other, time, 200);
    findings.push({
      work,
      measured: `${figure((await time) / 1000)} s<br>a GET and a PUT meanwhile: ${figure(wait)} ms at most, ${figure(alone)} ms alone`,
      result: 'no 503',
      target: 'no 503; others go on, within 2 s',
      met: wait < 2000,
    });
  }
  tidy(lab.options, account, '*/NEW_*');
  return findings;
};

export const millionFiles: Row = async (lab) => {
  const large = await livedIn(lab.options, 'million', millionTree());
  const small = await livedIn(lab.options, 'small', photos(1));
  const days = numbered(9, (number) => `/Photos/2025/Album 12/Day ${number}/${PHOTOS[3]}`);
  const servers = [await lab.gateway(SHORT_CACHE), await lab.gateway(SHORT_CACHE)];
  const [davLarge, davSmall] = [large, small].map((account, at) => new Dav(servers[at].url, account));
  for (const dav of [davLarge, davSmall]) for (const file of days) await dav.get(file).then(drain);
  await drain(await davLarge.list('/Films'));
  // These push the days out of the cache, so that each is read from the database.
  for (const film of FILMS) await davLarge.assertLists(film, FRAMES.length);
  const timeGet = (dav: Dav, files: readonly string[]) => {
    let turn = 0;
    return () => timeAfterCache(() => dav.get(files[turn++ % files.length]).then(drain));
  };
  const times = await interleave(lab.rounds(9), {
    '1,000,000 files': timeGet(davLarge, days),
    '10,000 files': timeGet(davSmall, days),
    '1,000,000, in a folder of 10,000': timeGet(
      davLarge,
      FILMS.map((film) => `${film}/${FRAMES[0]}`),
    ),
  });
  const pair = [times['1,000,000 files'].median, times['10,000 files'].median] as const;
  return [
    {
      work: 'A known GET among 1,000,000 files',
      measured: inWords(times, 'ms'),
      ...within(1, [pair], 'the time among 10,000'),
    },
    {
      work: 'Peak memory, with 900,000 of them listed',
      measured: 'same run',
      ...under(memoryOf(servers[0].pid).peak, 300, 'MiB'),
    },
  ];
};

const SYNC_QUERY =
  '<d:propfind xmlns:d="DAV:" xmlns:oc="http://owncloud.org/ns"><d:prop><d:resourcetype/><d:getlastmodified/><d:getcontentlength/><d:getetag/><oc:id/><oc:permissions/><oc:checksums/></d:prop></d:propfind>';

/** Each on a gateway that has seen nothing of the account. */
export const firstWalks: Row = (lab) =>
  inLargeAccount(lab, async (account) => {
    const homes = [...usualTree()].map(([home]) => home);
    const listAll = (list: (home: string) => Promise<unknown>) =>
      millisecondsOf(() => inParallel(1, homes.length, (at) => list(homes[at])));
    const times = await interleave(lab.rounds(1), {
      direct: () => listAll((home) => account.receiveListing(home, 1)),
      async search() {
        const server = await lab.gateway();
        const dav = new Dav(server.url, account);
        return millisecondsOf(async () => {
          while (!((await (await dav.get('/?t=search&q=none')).json()) as { complete: boolean }).complete)
            await sleep(1000);
        }).finally(server.stop);
      },
      async sync() {
        const server = await lab.gateway();
        const dav = new Dav(server.url, account, { 'user-agent': 'Mozilla/5.0 (Linux) mirall/3.7.3' });
        return listAll((home) =>
          dav.list(`/.tucha/sync/remote.php/dav/files/me${home}`, SYNC_QUERY).then(drain),
        ).finally(server.stop);
      },
    });
    return (['search', 'sync'] as const).map((name) => ({
      work: `The first ${name} of ${figure(homes.length)} folders`,
      measured: inWords({ gateway: times[name], direct: times.direct }, 'ms'),
      ...atMost(times[name].median / times.direct.median, 3, 'listing each directly'),
    }));
  });
