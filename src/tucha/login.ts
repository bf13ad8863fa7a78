import { hash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { atMost } from '../at-most.ts';
import { encode, encodeFields } from './encoding.ts';
import { badResponse, refusalOf, TuchaError } from './errors.ts';
import { hashBytes } from './hash.ts';
import { parseAnswer } from './json.ts';
import type { TuchaServer } from './server.ts';
import { noteToken } from './spent-tokens.ts';

export const FORM: Readonly<Record<string, string>> = { 'content-type': 'application/x-www-form-urlencoded' };

/** All logins share one lane of the queue, so that guessing cannot crowd out users' writes. */
const LANE = '';
const WRONG_PASSWORD = 4;
/**
 * How often to try a refused login. A busy Tucha also refuses right passwords (T14): two times in three while another
 * client writes continuously. That refusal looks exactly like the answer to a wrong password.
 */
const TRIES = { unknown: 30, tookItBefore: 120 };
const LONGEST_PAUSE_MS = 25;
const PROBE = Buffer.from('tucha-dav asks whether Tucha can write to its database.\n');

const digestKey = randomBytes(32).toString('hex');
const accepted = new LRUCache<string, true>(atMost(10_000));

const lastTokens = new WeakMap<TuchaServer, string>();

interface Grant {
  readonly access_token?: unknown;
  readonly expires_in?: unknown;
  readonly error_code?: unknown;
}

/** The OAuth password grant. Returns the access token. */
export async function logIn(server: TuchaServer, email: string, password: string): Promise<string> {
  const body = encodeFields({ client_id: 'cloud-win', grant_type: 'password', username: email, password });
  const digest = hash('sha256', `${digestKey} ${server.url} ${body}`);
  const tries = accepted.has(digest) ? TRIES.tookItBefore : TRIES.unknown;
  for (let tried = 1; ; tried++) {
    const request = { endpoint: 'token', method: 'POST', url: `${server.url}/token`, headers: FORM, body } as const;
    const { status, bytes } = await server.write(LANE, request);
    if (status >= 500) throw refusalOf('token', status);
    const { access_token: token, expires_in: seconds, error_code: code } = ((await parseAnswer(bytes)) ?? {}) as Grant;
    if (!code && typeof token === 'string' && token !== '') {
      accepted.set(digest, true);
      lastTokens.set(server, token);
      noteToken(server, LANE, token, seconds);
      return token;
    }
    if (!code) throw badResponse('token', `HTTP ${status}; is this the address of a Tucha server?`);
    if (status !== 200 || code !== WRONG_PASSWORD || tried === tries) {
      if (tried === tries && (await failsWrites(server)))
        throw new TuchaError('token', 'unavailable', 'later', 'its database is locked');
      accepted.delete(digest);
      throw new TuchaError('token', 'bad_credentials');
    }
    await sleep(Math.random() * LONGEST_PAUSE_MS);
  }
}

/**
 * Whether Tucha's database is refusing writes, tested by a harmless `file/add` on the root with the latest token. Only
 * a database failure counts: then right passwords are refused too, so the outcome reveals nothing about a guess.
 */
async function failsWrites(server: TuchaServer): Promise<boolean> {
  const token = encode(lastTokens.get(server) ?? '');
  if (token === '') return false;
  const shard = `${server.url}/upload/?client_id=cloud-win&token=${token}`;
  // The blob reaches the disk even if the upload fails, so the `file/add` below gets as far as its database write.
  if ((await server.write(LANE, { endpoint: 'upload', method: 'PUT', url: shard, body: PROBE })).status < 500)
    return false;
  const url = `${server.url}/api/v2/file/add?access_token=${token}`;
  const body = encodeFields({ home: '/', conflict: 'strict', ...hashBytes(PROBE) });
  const { bytes } = await server.write(LANE, { endpoint: 'file/add', method: 'POST', url, headers: FORM, body });
  return ((await parseAnswer(bytes)) as { status?: unknown } | undefined)?.status === 500;
}
