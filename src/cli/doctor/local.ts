import { X509Certificate } from 'node:crypto';
import { accessSync, constants, existsSync, statfsSync } from 'node:fs';
import { isIP } from 'node:net';
import { dirname } from 'node:path';
import { request } from 'undici';
import { readBlocklist } from '../../access/blocklist.ts';
import { type Config, IN_THE_CLEAR, sendsPasswordsInClear } from '../../config.ts';
import { proveWritable } from '../../gateway/data-folder.ts';
import { createLog } from '../../log.ts';
import { readCertificate } from '../../server/certificate.ts';
import { assertNotLost, openPostgres } from '../../state/open.ts';
import { Connector, prepareSession, timed } from '../../state/postgres/connection.ts';
import { backupsIn } from '../../state/sqlite/backups.ts';
import { databaseIn } from '../../state/sqlite/files.ts';
import { checkPages } from '../../state/sqlite/snapshot.ts';
import { findLeftInSqlite } from '../../state/switching.ts';
import { sizeText } from '../terminal.ts';
import type { Verdict } from './report.ts';

const LITTLE_SPACE = 4 * 2 ** 30;
const RENEW_WITHIN_MS = 14 * 86_400_000;

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

/** Checks the data folder without creating it: a folder created by root would be inaccessible to the service. */
export async function checkDataFolder(folder: string): Promise<Verdict> {
  const existing = nearestExisting(folder);
  await proveWritable(existing);
  const database = databaseIn(folder);
  try {
    if (existsSync(database)) accessSync(database, constants.R_OK | constants.W_OK);
  } catch {
    throw new Error(`This user cannot write to ${database}. Give the folder to the gateway's user with chown -R.`);
  }
  const { bavail, bsize } = statfsSync(existing);
  const found = `${folder} ${existing === folder ? 'is writable' : 'can be made'}, with ${sizeText(bavail * bsize)} free.`;
  if (bavail * bsize >= LITTLE_SPACE) return found;
  return { warning: `${found} Uploads pass through it: free some space, or set DAV_DATA_DIR to a larger disk.` };
}

export async function checkSqlite(dataDir: string): Promise<Verdict> {
  const file = databaseIn(dataDir);
  assertNotLost(dataDir);
  if (!existsSync(file)) return { skipped: `${file} is made at the first start.` };
  await checkPages(file, 'integrity_check');
  return `${file} is sound. Its last backup: ${backupsIn(dataDir).at(-1) ?? 'none yet'}.`;
}

export async function checkPostgres(url: string, dataDir: string): Promise<Verdict> {
  const connector = new Connector(url);
  const client = connector.newClient();
  const question =
    "select current_setting('server_version') as version, has_schema_privilege(current_schema(), 'create') as owns";
  let answer: { version: string; owns: boolean | null };
  try {
    await client.connect();
    await prepareSession(client);
    [answer] = (await client.query(timed(question))).rows;
  } catch (error) {
    throw new Error(
      `${connector.failure(error).message}. Check DAV_DATABASE_URL, and that PostgreSQL 14 or later runs.`,
    );
  } finally {
    await client.end();
  }
  if (!answer.owns) throw new Error('This role may not create tables. Make it the owner of the database.');
  const database = await openPostgres(url, createLog('silent'));
  const warning = await findLeftInSqlite(dataDir, database).finally(() => database.close());
  return warning ? { warning } : `PostgreSQL ${answer.version} answers.`;
}

export function checkBlocklist(file: string): Verdict {
  return `Hashes in ${file}: ${readBlocklist(file).size}.`;
}

function checkCertificate(certificate: X509Certificate, publicUrl: string | undefined, now: number): Verdict {
  const [from, to] = [certificate.validFrom, certificate.validTo].map((text) => new Date(text)) as [Date, Date];
  const day = to.toISOString().slice(0, 10);
  if (now > to.getTime()) throw new Error(`The certificate expired on ${day}. Renew it: no restart is needed.`);
  if (now < from.getTime())
    throw new Error(`The certificate is not valid before ${from.toISOString()}. Check the clock.`);
  const name = publicUrl && new URL(publicUrl).hostname.replace(/^\[(.*)\]$/, '$1');
  if (name && !(isIP(name) ? certificate.checkIP(name) : certificate.checkHost(name))) {
    throw new Error(`The certificate is not for ${name}, the name in DAV_PUBLIC_URL. Get one for that name.`);
  }
  if (to.getTime() - now < RENEW_WITHIN_MS) return { warning: `The certificate expires on ${day}. Renew it.` };
  return `The certificate matches its key, and is valid until ${day}.`;
}

export function checkHttps(config: Config, now: number): Verdict {
  const { tlsCert, tlsKey, publicUrl, trustedProxies } = config;
  if (sendsPasswordsInClear(config)) return { warning: IN_THE_CLEAR };
  if (tlsCert && tlsKey) {
    // Behind a proxy, the public name is on the proxy's certificate.
    const served = trustedProxies ? undefined : publicUrl;
    return checkCertificate(new X509Certificate(readCertificate(tlsCert, tlsKey).cert), served, now);
  }
  if (trustedProxies) return 'It is left to the proxy.';
  if (publicUrl?.startsWith('https:')) {
    return { warning: 'All clients of the proxy are throttled as one address. Name it in DAV_TRUSTED_PROXIES.' };
  }
  return 'It is off, and only this machine can connect.';
}

export async function checkPublicUrl(url: string): Promise<Verdict> {
  const mend = 'Start the gateway and its proxy, or correct DAV_PUBLIC_URL.';
  const { statusCode, headers, body } = await request(`${url}/`, {
    method: 'OPTIONS',
    signal: AbortSignal.timeout(5000),
  }).catch(({ code, message }: NodeJS.ErrnoException) => {
    throw new Error(
      `Nothing answers at ${url} from this machine (${typeof code === 'string' ? code : message}). ${mend}`,
    );
  });
  await body.dump();
  if (statusCode !== 200 || !headers.dav)
    throw new Error(`${url} answers HTTP ${statusCode}, and not as the gateway does. ${mend}`);
  return `The gateway answers at ${url}.`;
}
