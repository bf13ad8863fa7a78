import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { KIB } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import type { Direct } from '../lab/direct.ts';
import { drain } from '../lab/http.ts';
import type { Lab, Row } from '../lab/lab.ts';
import { livedIn, PACKS, PHOTOS, tidy, withIndexes } from '../lab/lived-in.ts';
import { type Finding, figure, interleave, inWords, millisecondsOf, within } from '../lab/measure.ts';

/** Shorter than the default, only so that the wait for it to pass is short. */
export const SHORT_CACHE = { DAV_CACHE_SECONDS: 1 };

const PLACES = {
  photos: { folder: '/Photos/2019/Album 23/Day 5', file: PHOTOS[7] },
  restic: { folder: '/restic/data/7c', file: PACKS[1] },
};

interface Everyday {
  readonly work: string;
  readonly isRead?: boolean;
  /** The work is done on `path`, a new name. With this, a file is put there first. */
  readonly needsFile?: boolean;
  gateway(dav: Dav, paths: Paths): Promise<unknown>;
  direct(account: Direct, paths: Paths): Promise<unknown>;
}

type Paths = Record<'folder' | 'file' | 'path', string>;

const EVERYDAY: readonly Everyday[] = [
  {
    work: 'GET',
    isRead: true,
    gateway: (dav, { file }) => dav.get(file).then(drain),
    direct: (account, { file }) => account.get(file).then(drain),
  },
  {
    work: 'HEAD',
    isRead: true,
    gateway: (dav, { file }) => dav.do('HEAD', file, 200),
    direct: (account, { file }) => account.stat(file),
  },
  {
    work: 'PROPFIND Depth 0',
    isRead: true,
    gateway: (dav, { file }) => dav.stat(file),
    direct: (account, { file }) => account.stat(file),
  },
  {
    work: 'A 404',
    isRead: true,
    gateway: (dav, { path }) => dav.stat(path, 404),
    direct: (account, { path }) => account.stat(path, 404),
  },
  {
    work: 'PUT of 4 KiB',
    gateway: (dav, { path }) => dav.put(path, randomBytes(4 * KIB)),
    direct: (account, { path }) => account.put(path, randomBytes(4 * KIB)),
  },
  {
    work: 'DELETE',
    needsFile: true,
    gateway: (dav, { path }) => dav.do('DELETE', path, 204),
    direct: (account, { path }) => account.post('file/remove', { home: path }),
  },
  {
    work: 'Renaming a file',
    needsFile: true,
    gateway: (dav, { path }) => dav.transfer('MOVE', path, `${path}2`),
    direct: (account, { folder, path }) =>
      account.post('file/rename', { home: path, name: `${path.slice(folder.length + 1)}2` }),
  },
  {
    work: 'Listing the folder',
    gateway: (dav, { folder }) => dav.list(folder).then(drain),
    direct: (account, { folder }) => account.receiveListing(folder, 1),
  },
  // Last, as it gives the folder subfolders.
  {
    work: 'MKCOL',
    gateway: (dav, { path }) => dav.do('MKCOL', path, 201),
    direct: (account, { path }) => account.post('folder/add', { home: path }),
  },
];

export async function timeAfterCache(work: () => Promise<unknown>): Promise<number> {
  await sleep(SHORT_CACHE.DAV_CACHE_SECONDS * 1000 + 50);
  return millisecondsOf(work);
}

/** How many times as long as a direct call the gateway may take. */
type Targets = Record<'read' | 'other' | 'run', number>;

export const knownFolders: Row = async (lab) =>
  everydayWork(lab, await livedIn(lab.options), { read: 3, other: 12, run: 1.3 });

export const knownFoldersWithIndexes: Row = async (lab) => {
  const account = await livedIn(lab.options);
  const findings = await withIndexes(lab.options, account, () =>
    everydayWork(lab, account, { read: 2, other: 2, run: 1.2 }),
  );
  return findings.map((finding) => ({ ...finding, work: `${finding.work}, with indexes` }));
};

async function everydayWork(lab: Lab, account: Direct, targets: Targets): Promise<Finding[]> {
  tidy(lab.options, account, '*/NEW_*');
  const settings = { ...SHORT_CACHE, DAV_DATA_DIR: 'known' };
  const learner = await lab.gateway(settings);
  for (const path of ['/restic/data', '/Photos/2019', ...Object.values(PLACES).map(({ folder }) => folder)])
    await drain(await new Dav(learner.url, account).list(path));
  await learner.stop();

  const pathsIn = ({ folder, file }: (typeof PLACES)['photos']): Paths => ({
    folder,
    file: `${folder}/${file}`,
    path: `${folder}/NEW_${randomBytes(4).toString('hex')}`,
  });
  const scans = new Map<Everyday, number>();
  const watched = await lab.watchedGateway(settings);
  await new Dav(watched.url, account).stat('/');
  watched.proxy.calls.length = 0;
  for (const everyday of EVERYDAY.filter(({ isRead }) => isRead)) {
    for (const paths of Object.values(PLACES).map(pathsIn)) {
      await timeAfterCache(() => everyday.gateway(new Dav(watched.url, account), paths));
      const isScan = ({ endpoint, fields }: (typeof watched.proxy.calls)[number]) =>
        /^(folder|user\/space)/.test(endpoint) ||
        (endpoint === 'file' && !fields.get('home')?.startsWith(`${paths.folder}/`));
      scans.set(everyday, (scans.get(everyday) ?? 0) + watched.proxy.calls.splice(0).filter(isScan).length);
    }
  }
  await watched.stop();

  const server = await lab.gateway(settings);
  const dav = new Dav(server.url, account);
  await dav.stat('/');
  const findings: Finding[] = [];
  for (const everyday of EVERYDAY) {
    const pairs: [number, number][] = [];
    const measured: string[] = [];
    for (const [name, place] of Object.entries(PLACES)) {
      // Each side sets up its own file, so that the gateway's folder stays known.
      const time = async <Side extends Dav | Direct>(
        side: Side,
        work: (side: Side, paths: Paths) => Promise<unknown>,
        at = place,
      ) => {
        const paths = pathsIn(at);
        if (everyday.needsFile) await side.put(paths.path, randomBytes(KIB));
        return timeAfterCache(() => work(side, paths));
      };
      const beside = { ...place, folder: besideOf(place.folder) };
      const { gateway, direct } = await interleave(lab.rounds(7), {
        gateway: () => time(dav, everyday.gateway),
        direct: () => time(account, everyday.direct, beside),
      });
      pairs.push([gateway.median, direct.median]);
      measured.push(`${name}: gateway ${figure(gateway.median)} ms, direct ${figure(direct.median)} ms`);
    }
    const verdict = within(everyday.isRead ? targets.read : targets.other, pairs, 'direct');
    if (everyday.isRead) measured.push(`${scans.get(everyday)} scans`);
    findings.push({
      work: everyday.work,
      measured: measured.join('<br>'),
      ...verdict,
      met: verdict.met && !scans.get(everyday),
    });
  }
  // A run lasts longer than the cache time, so how often its folders are confirmed depends on that setting.
  await server.stop();
  const usual = new Dav((await lab.gateway({ DAV_DATA_DIR: settings.DAV_DATA_DIR })).url, account);
  await usual.stat('/');
  const timeRun = (side: Dav | Direct, folder: string) => () =>
    timeAfterCache(async () => {
      for (let file = 0; file < 100; file++) await side.put(pathsIn({ folder, file: '' }).path, randomBytes(4 * KIB));
    });
  const runs = await interleave(lab.rounds(5), {
    gateway: timeRun(usual, PLACES.photos.folder),
    direct: timeRun(account, besideOf(PLACES.photos.folder)),
  });
  tidy(lab.options, account, '*/NEW_*');
  const verdict = within(targets.run, [[runs.gateway.median, runs.direct.median]], 'direct');
  return [...findings, { work: 'A run of 100 PUTs into one folder', measured: inWords(runs, 'ms'), ...verdict }];
}

function besideOf(folder: string): string {
  return folder.replace(/.$/, '6');
}
