import { join } from 'node:path';
import type { Logger } from 'pino';
import { AbsentOwners } from '../access/absent-owners.ts';
import { readBlocklist } from '../access/blocklist.ts';
import { Credentials } from '../access/credentials.ts';
import { Delegations } from '../access/delegations.ts';
import { Devices } from '../access/devices.ts';
import { GatewayKey, keyInFolder, NO_COMMON_KEY } from '../access/gateway-key.ts';
import { Holders } from '../access/holders.ts';
import { LinkPasswords } from '../access/link-passwords.ts';
import { PublicLinks } from '../access/public-links.ts';
import { Revocations } from '../access/revocations.ts';
import { Sessions } from '../access/sessions.ts';
import { Throttle } from '../access/throttle.ts';
import { Usage } from '../access/usage.ts';
import { loadAndWatch } from '../config/watch.ts';
import type { Config } from '../config.ts';
import { IN_THE_CLEAR, sendsPasswordsInClear } from '../config.ts';
import { createDav, isFinderMetadata } from '../dav/index.ts';
import { Drives } from '../drive/index.ts';
import { Metrics } from '../metrics.ts';
import { startAdmin } from '../server/admin.ts';
import { FailedUploads } from '../server/failed-uploads.ts';
import { startListener } from '../server/listener.ts';
import { createRouter } from '../server/router.ts';
import { Visitors } from '../server/visitors.ts';
import { type Cluster, openState, toUsageError } from '../state/index.ts';
import { SCANNING, type TuchaClient, TuchaServer } from '../tucha/index.ts';
import { prepareDataFolder, proveWritable } from './data-folder.ts';
import { startDemo, stateFolderOf } from './demo.ts';
import { warnOfScans } from './scan-warning.ts';

export interface Gateway {
  /** The URL of the files from this machine, with the prefix and without a trailing slash. */
  readonly url: string;
  /** The URL of the monitoring port (`/healthz` and so on), if `adminPort` is set. */
  readonly adminUrl?: string;
  /** Stops accepting, gives work in flight `shutdownSeconds` to finish, and frees everything. */
  close(): Promise<void>;
}

const LONG_WRITE = 'long-write';

/** The functions that stop the started parts. They are called in reverse order. */
type Stops = (() => unknown)[];

/** What tests change, so that they need not wait. */
export interface Timing {
  readonly now?: () => number;
  /** How long Tucha may stay silent in a call. */
  readonly tuchaTimeoutMs?: number;
}

interface Parts {
  readonly config: Config;
  readonly log: Logger;
  readonly now: () => number;
  readonly tuchaTimeoutMs?: number;
  readonly stops: Stops;
}

/** Resolves to whether `work` finishes within `ms`. The work is not cancelled. */
function finishesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, false);
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

function watchBlocklist({
  config: { blocklistFile },
  log,
  stops,
}: Parts): ((hash: string) => string | undefined) | undefined {
  if (!blocklistFile) return undefined;
  let reasons: Map<string, string>;
  const load = (): void => {
    reasons = readBlocklist(blocklistFile);
  };
  stops.push(loadAndWatch([blocklistFile], load, log));
  return (hash) => reasons.get(hash);
}

async function startTucha({ config, stops }: Parts, folder: string): Promise<string> {
  if (config.tuchaUrl) return config.tuchaUrl;
  const sandbox = await startDemo(folder);
  stops.push(() => sandbox.close());
  return sandbox.url;
}

/** Gateways that share a database take turns at writing. */
function connectToTucha(
  { config, log, tuchaTimeoutMs, stops }: Parts,
  url: string,
  metrics: Metrics,
  cluster: Cluster,
): TuchaServer {
  const server = new TuchaServer({
    url,
    metrics,
    pipeline: config.writePipeline,
    timeoutMs: tuchaTimeoutMs,
    exclusive: config.databaseUrl ? () => cluster.claim('write', [{ key: 'tucha', exclusive: true }]) : undefined,
    onLongWrite: (ms) =>
      cluster.publish(LONG_WRITE, ms).catch((err: unknown) => log.warn({ err }, 'Other nodes were not told to wait')),
  });
  cluster.subscribe<number>(
    LONG_WRITE,
    (ms) => server.queue.expectPause(ms),
    () => {},
  );
  stops.push(() => server.close());
  return server;
}

async function assemble(parts: Parts): Promise<Omit<Gateway, 'close'>> {
  const { config, log, now, stops } = parts;
  const { databaseUrl, prefix = '' } = config;
  const metrics = new Metrics();
  const folder = stateFolderOf(config);
  await prepareDataFolder(folder);
  // Open the state first: it refuses a folder that another process uses, which the later steps would disturb.
  const state = await openState({
    dataDir: folder,
    databaseUrl,
    historyDays: config.historyDays,
    keepsBackups: true,
    log,
  });
  stops.push(() => state.close());

  const server = connectToTucha(parts, await startTucha(parts, folder), metrics, state.cluster);

  const key = config.secretKey ? new GatewayKey(config.secretKey) : keyInFolder(folder);
  if (!config.secretKey && (await state.peers()) > 0) log.warn(NO_COMMON_KEY);
  // `owners` is bound late to break a cycle: it needs the drives, whose team folders need it to sign in.
  const signIn: AbsentOwners['signIn'] = (account, password) => owners.signIn(account, password);
  const revocations = new Revocations(state.revocations, log);
  const delegates = new Delegations({ store: state.delegations, key, revocations, signIn, log });

  const drives = new Drives({
    state,
    log,
    metrics,

    spoolDir: join(folder, 'spool'),
    cacheMs: config.cacheSeconds * 1000,
    retryMs: config.retrySeconds * 1000,
    lateMs: config.lateSeconds * 1000,
    clock: now,
    uploadBudget: config.uploadBudget,
    chunkFilesOver: config.chunkFilesOver,
    watchShare: config.watchPercent / 100,
    delegates,
    blockReason: watchBlocklist(parts),
    keepLocal: config.finderFiles === 'local' ? isFinderMetadata : undefined,
  });
  await drives.start();
  const dav = createDav({ uploadsDir: join(folder, 'uploads'), log, peers: databaseUrl ? state.cluster : undefined });
  stops.push(() => dav.close());

  const usage = new Usage(state.credentials, log);
  stops.push(() => usage.flush());
  metrics.reportUses(() => usage.all());
  const credentials = new Credentials(state, revocations, usage, now);
  const throttle = new Throttle(state.throttle, log, now);
  const { allowedAccounts, readOnly } = config;
  // The demo uses a fixed server name, as its sandbox gets a different port on each start.
  const holders = new Holders({ state, drives, key, revocations, server: config.tuchaUrl ? server.url : 'demo', log });
  const onSignIn = (client: TuchaClient): Promise<void> => delegates.renew(client);
  const sessions = new Sessions({
    server,
    drives,
    credentials,
    holders,
    throttle,
    allowedAccounts,
    readOnly,
    now,
    onSignIn,
  });
  const owners: AbsentOwners = new AbsentOwners({ server, holders, allowedAccounts, now });
  stops.push(
    () => sessions.clear(),
    () => owners.clear(),
    () => revocations.clear(),
  );
  const devices = new Devices(credentials, throttle, state);
  const links = new PublicLinks({ state, key, revocations, now });
  const visitors = new Visitors({
    links,
    receipts: state.receipts,
    passwords: new LinkPasswords(throttle),
    owners,
    drives,
    dav,
    readOnly,
  });

  if (config.tuchaUrl) stops.push(warnOfScans(server, metrics, log));
  const warnings = (): string[] => (server.scans.isScanning ? [SCANNING] : []);

  let accepting = false;
  const checks = {
    gateway: async () => accepting || Promise.reject(new Error('It is starting or stopping.')),
    database: () => state.ping().then(() => proveWritable(folder)),
    tucha: () => server.ping(),
  };
  const { adminHost: host, adminPort: port } = config;
  const admin =
    port === undefined
      ? undefined
      : await startAdmin({ host, port, metrics, checks, warnings, activities: () => drives.activities() });
  stops.push(() => admin?.close());

  const route = createRouter({
    prefix,
    corsOrigins: config.corsOrigins,
    sessions,
    credentials,
    links,
    visitors,
    devices,
    dav,
    failedUploads: new FailedUploads(state.throttle, now),
    log,
  });
  const listener = await startListener({ config, route, log, metrics });
  accepting = true;
  stops.push(listener.close, async () => {
    accepting = false;
    drives.stopWatching();
    const work = listener.drain().then(() => drives.idle());
    if (await finishesWithin(config.shutdownSeconds * 1000, work)) return;
    log.warn({ unfinished: drives.activities().length }, 'DAV_SHUTDOWN_SECONDS is over: work in flight is cut off');
  });
  return { url: listener.origin + prefix, adminUrl: admin?.url };
}

/** Wires the parts together and listens. If one fails to start, those before it are stopped. */
export async function startGateway(
  config: Config,
  log: Logger,
  { now = Date.now, tuchaTimeoutMs }: Timing = {},
): Promise<Gateway> {
  const stops: Stops = [];
  let closing: Promise<void> | undefined;

  async function stopAll(): Promise<void> {
    for (const stop of stops.toReversed()) {
      try {
        await stop();
      } catch (err) {
        log.error({ err }, 'a part did not stop cleanly');
      }
    }
  }

  try {
    const addresses = await assemble({ config, log, now, tuchaTimeoutMs, stops });
    log.info({ ...addresses, tucha: config.tuchaUrl ?? 'embedded sandbox' }, 'listening');
    if (sendsPasswordsInClear(config)) log.warn(IN_THE_CLEAR);
    return { ...addresses, close: () => (closing ??= stopAll()) };
  } catch (error) {
    await stopAll();
    throw toUsageError(error);
  }
}
