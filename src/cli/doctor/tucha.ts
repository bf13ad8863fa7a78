import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import { isAllowed, type Login, signIn, spellingsOf } from '../../access/login.ts';
import { type Config, isLoopback } from '../../config.ts';
import { RENAMES_JUDGED, SCANNING, type TuchaClient, TuchaServer } from '../../tucha/index.ts';
import { sizeText } from '../terminal.ts';
import type { Report, Verdict } from './report.ts';

const ANSWER_MS = 5000;
const BODY_LIMIT_MS = 1500;
const PROBE_BYTES = 2 * 2 ** 20;
const ENVELOPE = z.object({ status: z.number(), body: z.unknown() });
const FRONT_PAGE = z.object({ upload: z.url(), download: z.url() });

function mendFor(failure: string, url: string): string {
  if (/CERT|SIGNATURE/.test(failure)) return 'Renew its certificate, or name its authority in NODE_EXTRA_CA_CERTS.';
  if (/SSL|EPROTO/.test(failure)) return 'If Tucha does not serve HTTPS, write http:// in TUCHA_URL.';
  const inContainer = isLoopback(new URL(url).hostname) ? ' In a container, localhost is the container itself.' : '';
  return `Start Tucha, or correct the host and port in TUCHA_URL.${inContainer}`;
}

/** Fetches JSON from Tucha. Resolves to undefined if the response does not match `shape`. */
async function ask<Value>(server: TuchaServer, path: string, shape: z.ZodType<Value>): Promise<Value | undefined> {
  const { bytes } = await server
    .read({ endpoint: 'ping', method: 'GET', url: server.url + path, timeoutMs: ANSWER_MS })
    .catch(({ message }: Error) => Promise.reject(new Error(`${message} ${mendFor(message, server.url)}`)));
  try {
    return shape.parse(JSON.parse(bytes.toString()));
  } catch {
    return undefined;
  }
}

/** Recognizes Tucha by the JSON envelope in which its API refuses a call without a token. */
async function checkReach(server: TuchaServer): Promise<Verdict> {
  if (await ask(server, '/api/v2/user/space', ENVELOPE)) return `${server.url} answers.`;
  throw new Error(`${server.url} answers, but not as Tucha does. Check the scheme, port and path in TUCHA_URL.`);
}

async function checkShards(server: TuchaServer, client: TuchaClient | undefined): Promise<Verdict> {
  const shards = await client?.shardUrls();
  const front = shards ? undefined : await ask(server, '/', FRONT_PAGE);
  const announced = [shards?.upload?.announced ?? front?.upload, shards?.get?.announced ?? front?.download];
  if (!announced.every((url) => url !== undefined)) {
    if (client) throw new Error("Tucha names no upload or download shard. Set external_url in Tucha's settings.");
    return { warning: 'Tucha names them only after a sign-in. Give --user.' };
  }
  const found = `Tucha announces ${announced.join(' and ')}.`;
  if (announced.every((url) => url.startsWith(`${server.url}/`))) return found;
  const used = shards ? `uses ${shards.upload?.used} and ${shards.get?.used}` : 'falls back on TUCHA_URL';
  if (!announced.some((url) => isLoopback(new URL(url).hostname))) return `${found} The gateway ${used}.`;
  return { warning: `${found} The gateway ${used}, but public links need external_url set in Tucha's settings.` };
}

/**
 * Looks for a proxy's upload limit. Tucha refuses an upload without a token unread, so a 413 must come from a proxy. If
 * no answer comes while the body is held back, the announced size was accepted.
 */
async function checkBodyLimit(server: TuchaServer, largest: number): Promise<Verdict> {
  const signal = AbortSignal.timeout(BODY_LIMIT_MS);
  async function* body(): AsyncGenerator<Buffer> {
    yield Buffer.alloc(Math.min(largest - 1, PROBE_BYTES));
    await once(signal, 'abort');
  }
  const headers = { 'content-length': String(largest) };
  const request = { endpoint: 'upload', method: 'PUT', url: `${server.url}/upload/`, headers, signal } as const;
  const answer = await server.read({ ...request, body: body() }).catch(() => undefined);
  if (!answer && !signal.aborted)
    return { warning: 'The connection broke during a large upload. A proxy before Tucha may limit their size.' };
  if (answer?.status !== 413) return `Nothing before Tucha refuses ${sizeText(largest)} at once.`;
  throw new Error(
    `A proxy before Tucha refuses an upload of ${sizeText(largest)}. Lift its limit (nginx: client_max_body_size 0), ` +
      'or point TUCHA_URL past it.',
  );
}

async function roundTrip(client: TuchaClient): Promise<Verdict> {
  const [home, sent] = [`/tucha-dav-doctor-${randomBytes(6).toString('hex')}`, randomBytes(4096)];
  try {
    await client.addFile(home, await client.upload(sent));
    // The durations of these renames show whether Tucha scans the whole account for each call.
    for (let round = 0; round < RENAMES_JUDGED / 2; round++) {
      await client.rename(home, `${home.slice(1)}-2`);
      await client.rename(`${home}-2`, home.slice(1));
    }
    const received = await client
      .download(home)
      .then(buffer)
      .finally(() => client.remove(home));
    if (!received.equals(sent)) throw new Error('Tucha gave back other bytes than it was sent.');
  } catch (error) {
    throw new Error(`${(error as Error).message} Check the account's quota, and Tucha's disk and log.`);
  }
  return `${home} was stored, renamed, read back and moved to the trash.`;
}

async function checkIndexes({ scans }: TuchaServer, hasRenamed: boolean): Promise<Verdict> {
  await scans.probe();
  if (scans.isScanning) return { warning: SCANNING };
  return `Tucha's times show no scan. ${hasRenamed ? 'It has the indexes, or is too small to need them.' : 'Give --user with the largest account to try renaming too.'}`;
}

async function findAccount(server: TuchaServer, login: Login, allowed?: readonly string[]): Promise<TuchaClient> {
  const accounts = spellingsOf(login.email).filter((account) => isAllowed(account, allowed));
  if (accounts.length === 0) throw new Error(`${login.email} may not use the gateway. Add it to DAV_ALLOWED_ACCOUNTS.`);
  const { client } = (await signIn({ server }, accounts, login.password)) ?? {};
  if (client) return client;
  throw new Error("Tucha refuses this login. Give the account's own password, and the email as Tucha spells it.");
}

export async function examineTucha(
  report: Report,
  url: string,
  { allowedAccounts: allowed, chunkFilesOver }: Config,
  login?: Login,
): Promise<void> {
  const server = new TuchaServer({ url });
  try {
    if (!(await report.check('Tucha', () => checkReach(server)))) return;
    let client: TuchaClient | undefined;
    if (login) {
      await report.check('Sign-in', async () => {
        client = await findAccount(server, login, allowed);
        const { used, total } = await client.space();
        return `${client.email} uses ${sizeText(used)} of ${sizeText(total)}.`;
      });
    }
    await report.check('Shard URLs', () => checkShards(server, client));
    await report.check('Upload size', () => checkBodyLimit(server, Math.min(chunkFilesOver, 2 ** 31)));

    if (client) await report.check('Round trip', () => roundTrip(client as TuchaClient));
    else if (!login) report.add('skip', 'Round trip', 'Give --user EMAIL to try one.');
    await report.check('Indexes', () => checkIndexes(server, client !== undefined));
  } finally {
    await server.close();
  }
}
