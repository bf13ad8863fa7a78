import { setTimeout as sleep } from 'node:timers/promises';
import { assertSame, assertStored, servedTree, type Tree } from '../faults/support/tree.ts';
import type { Client } from '../support/direct-client.ts';
import { startProxy } from '../support/proxy.ts';
import { BEST_UPSTREAM, startUpstream } from '../support/upstream.ts';
import { COMMON_PATH, CommonFile } from './common-file.ts';
import { DavWorker } from './dav-worker.ts';
import { writeDirectly } from './direct-worker.ts';
import { LivedIn } from './lived-in.ts';
import { Nodes } from './nodes.ts';
import { readOptions } from './options.ts';
import { LATE_SECONDS, Relay } from './relay.ts';
import { Run } from './run.ts';

const ACCOUNTS = 4;
/** One for each client of an account. Tucha takes the first three for one another (T2). */
const PREFIXES = ['/c_1', '/c-1', '/C_1', '/Клиент'];
/** The kills end early, so that a leak has time to show in one process. */
const SHARE_WITH_KILLS = 0.6;
const LEAST_MEAN_PAUSE_MS = 1000;
const SAMPLES = 20;
const MOST = { memoryMiB: 300, sockets: 200 };
/** For the last requests and the final check. */
const GRACE_SECONDS = 900;

const options = readOptions();
const { seconds, kills, lateCalls, tuchaDb, chunkFilesOver, seed } = options;
const upstream = await startUpstream(BEST_UPSTREAM);
const proxy = await startProxy(upstream.url);
const relay = new Relay(proxy);
const nodes = new Nodes(options.nodes, {
  TUCHA_URL: proxy.url,
  DAV_LATE_SECONDS: String(LATE_SECONDS),
  ...(chunkFilesOver && { DAV_CHUNK_FILES_OVER: chunkFilesOver }),
});
const run = new Run(nodes, relay);

async function killAtRandom(started: number): Promise<void> {
  for (let left = kills; left > 0 && !run.isOver; left--) {
    const meanPause = (started + seconds * 1000 * SHARE_WITH_KILLS - Date.now()) / left;
    await sleep(2 * Math.random() * Math.max(meanPause, LEAST_MEAN_PAUSE_MS));
    await nodes.killOne();
  }
}

async function delayAtRandom(started: number): Promise<void> {
  for (let left = lateCalls; left > 0 && !run.isOver; left--) {
    // They end before the clients do, so that each doubt is over by the final check.
    const meanPause = (started + (seconds - 2 * LATE_SECONDS) * 1000 - Date.now()) / (left + 1);
    await sleep(Math.max(0, (0.5 + Math.random()) * meanPause - LATE_SECONDS * 250));
    await relay.delayOne();
  }
}

function report(label: string): void {
  const usages = nodes.usage();
  const each = usages.map((u) => `${u.memoryMiB} MiB, ${u.sockets} sockets, spool ${u.spoolKiB} KiB`);
  const { requests } = run.counts;
  console.log(`${label.padStart(7)}  ${requests} requests, ${nodes.kills} kills | ${each.join(' | ') || 'restarting'}`);
  if (usages.some(({ memoryMiB, sockets }) => memoryMiB > MOST.memoryMiB || sockets > MOST.sockets)) {
    run.fault(`A gateway has over ${MOST.memoryMiB} MiB of memory, or over ${MOST.sockets} sockets.`);
  }
}

async function watch(started: number): Promise<void> {
  for (let sample = 1; sample <= SAMPLES && !run.isOver; sample++) {
    await sleep(Math.max(started + (seconds * 1000 * sample) / SAMPLES - Date.now(), 0));
    report(`${Math.round((Date.now() - started) / 1000)} s`);
  }
  run.isOver = true;
}

/** Returns how many files it checked. */
async function check(account: Client, expected: Tree): Promise<number> {
  for (const compare of [
    () => run.persist(account, async (dav) => assertSame(await servedTree(dav), expected, "The gateway's tree")),
    () => assertStored(account, expected),
  ]) {
    await compare().catch((error) => run.fault(`${account.email}: ${error}`));
  }
  return Object.values(expected).filter(Boolean).length;
}

async function soak(): Promise<void> {
  await nodes.start();
  const old = tuchaDb ? await LivedIn.fill(upstream.url, tuchaDb) : undefined;
  const accounts: Client[] = old ? [old.account] : [];
  while (accounts.length < ACCOUNTS) accounts.push(await upstream.newUser());
  const commons = accounts.map((account) => new CommonFile(run, account));
  for (const common of commons) await common.use();
  const largeBytes = chunkFilesOver ? 20_000 : 9 * 2 ** 20;
  const teams = accounts.map((account, a) =>
    PREFIXES.map((prefix, p) => {
      const ownSeed = seed + (a * PREFIXES.length + p) * 2 ** 24;
      return new DavWorker(run, { account, prefix, common: commons[a], seed: ownSeed, largeBytes });
    }),
  );

  const started = Date.now();
  const working = [
    killAtRandom(started),
    delayAtRandom(started),
    watch(started),
    old?.browse(run),
    ...teams.flat().map((worker) => worker.work()),
  ];
  const [direct] = await Promise.all([writeDirectly(run, accounts), ...working]);

  old?.assertUnchangedAndRemove();
  // Until then, the gateways may show what they remember, and may keep a folder for a call in doubt.
  await sleep(LATE_SECONDS * 1000);
  let files = 0;
  for (const [a, account] of accounts.entries()) {
    const common = { [COMMON_PATH]: await commons[a].read() };
    files += await check(account, Object.assign(common, direct[a], ...teams[a].map((worker) => worker.expected)));
  }
  report('checked');
  if (nodes.usage().some(({ spoolFiles }) => spoolFiles > 0)) run.fault('Spool files are left.');
  if (lateCalls > 0 && relay.delivered === 0) run.fault('No call was delivered late.');
  if (nodes.kills < kills) run.fault(`There was time for only ${nodes.kills} of ${kills} kills.`);

  const { requests, acknowledged, cutOff, unavailable, done, undone } = run.counts;
  console.log(
    `${requests} requests, ${acknowledged} acknowledged writes, ${run.counts.direct} writes by another client`,
  );
  console.log(
    `${nodes.kills} kills cut off ${cutOff} requests, ${relay.delivered} calls came late, ${unavailable} got 503`,
  );
  console.log(`Of the writes among those, ${done} were completed and ${undone} changed nothing`);
  console.log(`${files} files compared byte for byte, through the gateway and through Tucha's API`);
}

console.log(`Soak on ${BEST_UPSTREAM === 'tucha' ? upstream.url : 'the sandbox'}: ${JSON.stringify(options)}`);
const stopped = new Promise<never>((_, reject) => {
  setTimeout(reject, (seconds + GRACE_SECONDS) * 1000, new Error('The soak did not end in time.'));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => reject(new Error(`Stopped by ${signal}.`)));
});
await Promise.race([soak(), stopped]).catch((error) => run.fault(error.stack));
run.isOver = true;
await nodes.close();
await proxy.close();
await upstream.close();
const { warnings } = nodes;
console.log([`The gateways logged ${warnings.length} warnings and errors.`, ...warnings.slice(0, 20)].join('\n'));
console.log(run.faults.length === 0 ? 'PASSED' : `FAILED with ${run.faults.length} faults`);
process.exit(run.faults.length === 0 ? 0 : 1);
