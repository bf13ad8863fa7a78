import { randomBytes } from 'node:crypto';
import { mkdirSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProxy } from '../../test/support/proxy.ts';
import { Dav } from '../lab/dav.ts';
import type { Direct } from '../lab/direct.ts';
import { drain } from '../lab/http.ts';
import type { Lab, Row } from '../lab/lab.ts';
import { livedIn, numbered, tidy, usualTree, withIndexes } from '../lab/lived-in.ts';
import { type Finding, figure, millisecondsOf, under } from '../lab/measure.ts';
import { cpuSecondsOf } from '../lab/processes.ts';
import { run } from '../lab/programs.ts';

const SYNC = '/.tucha/sync';
const FILES = `${SYNC}/remote.php/dav/files/me`;
const SAMPLE_SECONDS = 40;
const ETAG = '<propfind xmlns="DAV:"><prop><getetag/></prop></propfind>';

async function rootEtag(dav: Dav): Promise<string> {
  return (await dav.send(FILES, { method: 'PROPFIND', headers: { depth: '0' }, body: ETAG, expect: 207 })).text();
}

/** From another client's upload into a folder until the root's ETag shows it. */
async function secondsToShow(dav: Dav, account: Direct, folder: string): Promise<number> {
  const before = await rootEtag(dav);
  await account.put(`${folder}/NEW_${randomBytes(4).toString('hex')}`, randomBytes(100));
  const waited = await millisecondsOf(async () => {
    for (let polls = 0; (await rootEtag(dav)) === before; await sleep(250))
      if (++polls > 1200) throw new Error('It never showed.');
  });
  return waited / 1000;
}

/** The client takes files of the same size and time for the same, and so need not download them. */
async function copyListingTo(root: string, dav: Dav): Promise<void> {
  mkdirSync(root);
  for (const line of (await (await dav.get('/?t=manifest')).text()).trim().split('\n').slice(0, -1)) {
    const { path, kind, size, modified } = JSON.parse(line);
    if (kind === 'folder') mkdirSync(root + path);
    else writeFileSync(root + path, '');
    if (kind === 'file') truncateSync(root + path, size);
    utimesSync(root + path, new Date(modified), new Date(modified));
  }
}

async function syncWithNothingToDo(lab: Lab, account: Direct): Promise<Finding> {
  // Without the watch, every call to Tucha is the sync's own.
  const server = await lab.watchedGateway({ DAV_DATA_DIR: 'watch', DAV_WATCH_PERCENT: 0 });
  const front = await startProxy(server.url);
  const local = join(lab.folder, 'synced');
  const args = ['--silent', '--non-interactive', '-u', account.email, '-p', account.password, local, front.url + SYNC];
  const sync = () => run('nextcloudcmd', args, { HOME: lab.folder, LANG: 'C.UTF-8' });
  try {
    await withIndexes(lab.options, account, () => copyListingTo(local, new Dav(server.url, account)).then(sync));
    await sleep(6000);
    for (const { calls } of [front, server.proxy]) calls.length = 0;
    const time = await millisecondsOf(sync);
    const scans = server.proxy.calls.filter(({ endpoint }) =>
      ['folder', 'file', 'user/space'].includes(endpoint),
    ).length;
    return {
      work: '`nextcloudcmd` with nothing to do',
      measured: `${figure(time / 1000)} s, ${front.calls.length} requests, ${server.proxy.calls.length} calls to Tucha`,
      result: `${scans} scans`,
      target: 'under 10 requests, and no scan',
      met: scans === 0 && front.calls.length < 10,
    };
  } finally {
    await front.close();
    await server.stop();
  }
}

async function watched(lab: Lab, account: Direct, what: string): Promise<Finding> {
  const { tuchaPid } = lab.options;
  if (!tuchaPid) throw new Error('This row needs --tucha-pid.');
  const server = await lab.watchedGateway({ DAV_DATA_DIR: 'watch' });
  const dav = new Dav(server.url, account);
  const used = numbered(9, (number) => `/Photos/2019/Album 23/Day ${number}`).slice(0, 4);
  for (const folder of used) await drain(await dav.list(folder));
  await rootEtag(dav);
  await sleep(5000);
  server.proxy.calls.length = 0;
  const cpu = cpuSecondsOf(tuchaPid);
  await sleep(SAMPLE_SECONDS * 1000);
  const share = (100 * (cpuSecondsOf(tuchaPid) - cpu)) / SAMPLE_SECONDS;
  const looked = new Set(
    server.proxy.calls.filter(({ endpoint }) => endpoint === 'folder').map(({ fields }) => fields.get('home')),
  );
  const others = [...looked].filter((home) => home !== '/' && !used.includes(home as string)).length;
  const minutes = ([...usualTree()].length / others) * (SAMPLE_SECONDS / 60);
  const shown = await secondsToShow(dav, account, used[0]);
  await server.stop();
  return {
    work: `Watching it, ${what}`,
    measured: `a folder in use shows a change in ${figure(shown)} s<br>${others} others in ${SAMPLE_SECONDS} s, so all in ${figure(minutes)} minutes`,
    ...under(share, 12, '% of a core of Tucha’s'),
  };
}

async function smallAccount(lab: Lab): Promise<Finding> {
  const folders = numbered(10, (top) => `/${top}`).flatMap((top) => [
    top,
    ...numbered(9, (below) => `${top}/${below}`),
  ]);
  const account = await livedIn(
    lab.options,
    'hundred-folders',
    folders.map((home) => [home, numbered(10, String)]),
  );
  const server = await lab.gateway();
  const times: number[] = [];
  for (const folder of ['/10/9', '/01/1', '/05/5'])
    times.push(await secondsToShow(new Dav(server.url, account), account, folder));
  await server.stop();
  tidy(lab.options, account, '*/NEW_*');
  return {
    work: 'A change among 100 folders and 1,000 files',
    measured: `${times.map(figure).join(', ')} s`,
    ...under(Math.max(...times), 30, 's'),
  };
}

export const watching: Row = async (lab) => {
  const account = await livedIn(lab.options);
  const findings = [
    await smallAccount(lab),
    await syncWithNothingToDo(lab, account),
    await watched(lab, account, 'stock'),
    await withIndexes(lab.options, account, () => watched(lab, account, 'with `upkeep index`')),
  ];
  tidy(lab.options, account, '*/NEW_*');
  return findings;
};
