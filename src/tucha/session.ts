import { setTimeout as sleep } from 'node:timers/promises';
import { encode, encodeFields, type Fields } from './encoding.ts';
import { badResponse, hasCode, refusalOf, TuchaError } from './errors.ts';
import { parseAnswer } from './json.ts';
import { FORM, logIn } from './login.ts';
import type { Answer, Request, TuchaServer } from './server.ts';
import * as wire from './wire.ts';

export interface Tokens {
  /** Encoded for a query. */
  readonly access: string;
  readonly csrf: string;
}

/** What a call returns in place of a result when Tucha did not take its token. */
export const EXPIRED: unique symbol = Symbol('expired');

interface Envelope {
  readonly status?: unknown;
  readonly error?: unknown;
  readonly body?: unknown;
}

type Reasons = Partial<Record<'home' | 'weblink' | 'invite_email', { readonly error?: unknown }>>;

/** A busy Tucha can fail to find a good token (T14), so a fresh one gets a second chance. */
const MOST_RENEWALS = 2;
const READ_PAUSES_MS = [20, 80, 320];

/** One account's tokens, and calls to the API with them. */
export class Session {
  readonly server: TuchaServer;
  readonly email: string;
  /** True once Tucha has refused the password. */
  signedOut = false;
  readonly #password: string;
  #tokens: Promise<Tokens> | undefined;

  constructor(server: TuchaServer, email: string, password: string) {
    this.server = server;
    this.email = email;
    this.#password = password;
  }

  /** Calls that meet the same expired token share one new login. */
  async withTokens<Result>(
    endpoint: string,
    call: (tokens: Tokens) => Promise<Result | typeof EXPIRED>,
  ): Promise<Result> {
    for (let renewals = 0; renewals <= MOST_RENEWALS; renewals++) {
      this.#tokens ??= this.#signIn();
      const used = this.#tokens;
      const result = await call(await used);
      if (result !== EXPIRED) return result;
      if (this.#tokens === used) this.#tokens = undefined;
    }
    throw new TuchaError(endpoint, 'unavailable', 'later', 'it does not take its own tokens');
  }

  /** A call that changes nothing, and so is repeated if it fails in passing. Returns the answer's `body`. */
  read(endpoint: string, fields: Fields = {}, method: Request['method'] = 'GET'): Promise<unknown> {
    return this.withTokens(endpoint, (tokens) => this.#read(endpoint, method, fields, tokens));
  }

  write(endpoint: string, fields: Fields = {}, method: Request['method'] = 'POST'): Promise<unknown> {
    return this.withTokens(endpoint, async (tokens) =>
      unwrap(endpoint, await this.server.write(this.email, this.#request(endpoint, method, fields, tokens))),
    );
  }

  #read(endpoint: string, method: Request['method'], fields: Fields, tokens: Tokens): Promise<unknown> {
    return this.#repeat(async () =>
      unwrap(endpoint, await this.server.read(this.#request(endpoint, method, fields, tokens))),
    );
  }

  async #signIn(): Promise<Tokens> {
    try {
      const tokens = await this.#repeat(async () => {
        const access = encode(await logIn(this.server, this.email, this.#password));
        const request = this.#request('tokens/csrf', 'GET', {}, { access, csrf: '' });
        const body = await unwrap('tokens/csrf', await this.server.read(request));
        return { access, csrf: wire.decode('tokens/csrf', wire.csrf, body) };
      });
      this.signedOut = false;
      return tokens;
    } catch (error) {
      this.#tokens = undefined;
      this.signedOut ||= hasCode(error, 'bad_credentials');
      throw error;
    }
  }

  async #repeat<Result>(call: () => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + this.server.timeoutMs / 2;
    for (const pause of READ_PAUSES_MS) {
      try {
        return await call();
      } catch (error) {
        if (!(error instanceof TuchaError) || error.retry === 'never' || performance.now() > deadline) throw error;
        this.server.metrics?.retries.inc();
        await sleep(pause);
      }
    }
    return call();
  }

  #request(endpoint: string, method: Request['method'], fields: Fields, { access, csrf }: Tokens): Request {
    const url = `${this.server.url}/api/v2/${endpoint}?access_token=${access}`;
    const encoded = encodeFields(fields);
    const headers = { 'x-csrf-token': csrf };
    if (method === 'GET') return { endpoint, method, url: encoded ? `${url}&${encoded}` : url, headers };
    return { endpoint, method, url, headers: { ...FORM, ...headers }, body: encoded };
  }
}

async function unwrap(endpoint: string, answer: Answer): Promise<unknown> {
  if (answer.status === 405) throw new TuchaError(endpoint, 'bad_response', 'never', 'HTTP 405');
  const { status, error, body } = ((await parseAnswer(answer.bytes)) ?? {}) as Envelope;
  if (error === 'NOT/AUTHORIZED' || body === 'token' || (status === 403 && body === 'user')) return EXPIRED;
  // Without the envelope it is a proxy's page, and its status says nothing of the file.
  if (typeof status !== 'number') {
    throw answer.status >= 500 ? refusalOf(endpoint, answer.status) : badResponse(endpoint, `HTTP ${answer.status}`);
  }
  if (status === 200) return body;
  const reasons = (body ?? {}) as Reasons;
  throw refusalOf(endpoint, status, reasons.home?.error ?? reasons.weblink?.error ?? reasons.invite_email?.error ?? '');
}
