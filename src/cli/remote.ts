import { type Dispatcher, request } from 'undici';
import { webUrl } from '../config/kinds.ts';
import { resolveConfig } from '../config.ts';
import { reachedAt } from '../server/listen.ts';
import { UsageError } from '../usage-error.ts';
import type { Arguments, Flag } from './command.ts';
import { CONFIG_FLAG, readSettings } from './settings.ts';
import { printable, readPassword } from './terminal.ts';

export const REMOTE_FLAGS: Record<string, Flag> = {
  user: {
    placeholder: 'EMAIL',
    help: 'The account. Its password is asked for, or read from standard input if that is not a terminal.',
  },
  url: { placeholder: 'URL', help: 'The address of the running gateway. By default it follows from the settings.' },
  ...CONFIG_FLAG,
};

const GATEWAY_URL = webUrl('https://files.example.com');

function gatewayUrl(given: Arguments): string {
  if (given.values.url !== undefined) {
    const url = GATEWAY_URL.schema.safeParse(given.values.url).data;
    if (url === undefined) throw new UsageError(`--url must be ${GATEWAY_URL.expects}.`);
    return url;
  }
  const { publicUrl, tlsCert, host, port, prefix = '' } = resolveConfig(readSettings(given));
  return (publicUrl ? new URL(publicUrl).origin : `${tlsCert ? 'https' : 'http'}://${reachedAt(host, port)}`) + prefix;
}

function unreachable(url: string, cause: NodeJS.ErrnoException): UsageError {
  const mend = /CERT|SIGNATURE/.test(cause.code ?? '')
    ? 'Give --url the name in its certificate. For a private authority, name its PEM file in NODE_EXTRA_CA_CERTS.'
    : 'Start it, or give its address with --url.';
  return new UsageError(`Cannot reach the gateway at ${url} (${cause.code ?? cause.message}). ${mend}`, { cause });
}

/** An HTTP client that calls a running gateway as one of its users. */
export class Remote {
  readonly #url: string;
  readonly #authorization: string;

  private constructor(url: string, email: string, password: string) {
    this.#url = url;
    this.#authorization = `Basic ${Buffer.from(`${email}:${password}`).toString('base64')}`;
  }

  static async from(given: Arguments): Promise<Remote> {
    const email = given.values.user;
    if (!email) throw new UsageError('Name the account with --user EMAIL.');
    return new Remote(gatewayUrl(given), email, await readPassword(email));
  }

  /**
   * `target` must be percent-encoded. If the gateway refuses, this throws a `UsageError` with the gateway's message.
   */
  async send(method: string, target: string, json?: unknown): Promise<Dispatcher.ResponseData['body']> {
    const sendsJson = json !== undefined;
    const { statusCode, headers, body } = await request(this.#url + target, {
      method,
      headers: { authorization: this.#authorization, ...(sendsJson && { 'content-type': 'application/json' }) },
      // A rewind answers only when it is done.
      headersTimeout: 0,
      body: sendsJson ? JSON.stringify(json) : undefined,
    }).catch((cause) => Promise.reject(unreachable(this.#url, cause)));
    const type = String(headers['content-type']);
    if (statusCode === 204 || (statusCode < 300 && type.includes('json'))) return body;
    if (statusCode >= 400 && type.startsWith('text/plain')) {
      throw new UsageError(`${printable((await body.text()).trim())} (HTTP ${statusCode} from ${this.#url})`);
    }
    await body.dump();
    throw new UsageError(`${this.#url} answered HTTP ${statusCode}, and not as tucha-dav does. Check --url.`);
  }
}
