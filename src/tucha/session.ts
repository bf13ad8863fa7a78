import { setTimeout as sleep } from 'node:timers/promises';
import { encode, encodeFields, type Fields } from './encoding.ts';
import { badResponse, hasCode, networkFailure, refusalOf, TuchaError } from './errors.ts';
import { parseAnswer, parseInSlices } from './json.ts';
import { FORM, logIn } from './login.ts';
import type { Answer, Request, TuchaServer, WriteWatch } from './server.ts';
import * as wire from './wire.ts';

export interface Tokens {
  /** Encoded for a query. */
  readonly access: string;
  readonly csrf: string;
  /** The account's email at the time of the login, as Tucha spells it. */
  readonly holder?: unknown;
}

/** Returned by a call in place of a result when Tucha rejected its token. */
export const EXPIRED: unique symbol = Symbol('expired');

/** Called before each write. It may throw to refuse the write, or return a watch that tracks it. */
export type WriteGuard = (endpoint: string, fields: Fields) => Promise<WriteWatch | undefined>;

export interface WriteOptions extends Partial<Pick<Request, 'method' | 'longMs'>> {
  readonly guard?: WriteGuard;
}

type Vouch = (session: Session, token: string) => Promise<void>;

interface Envelope {
  readonly email?: unknown;
  readonly time?: unknown;
  readonly status?: unknown;
  readonly error?: unknown;
  readonly body?: unknown;
}

type Reasons = Partial<Record<'home' | 'weblink' | 'invite_email', { readonly error?: unknown }>>;

/** A busy Tucha can fail to find a good token (T14), so a fresh one gets a second chance. */
const MOST_RENEWALS = 2;
const READ_PAUSES_MS = [20, 80, 320];
/** Tucha builds a whole list before it sends the first byte. */
const PATIENCE_WITH_LIST = 4;

/** One account's tokens, and calls to the API with them. */
export class Session {
  readonly server: TuchaServer;
  readonly email: string;
  /** True once Tucha has refused the password, or the account has lost its email. */
  signedOut = false;
  /** Tucha's clock at its last answer, in Unix milliseconds. */
  clock = Date.now();
  readonly #password: string;
  readonly #vouch: Vouch | undefined;
  #tokens: Promise<Tokens> | undefined;

  constructor(server: TuchaServer, email: string, password: string, vouch?: Vouch) {
    this.server = server;
    this.email = email;
    this.#password = password;
    this.#vouch = vouch;
  }

  /** Passes the password to `use`. The password is not a property, as a log might print that. */
  withPassword<Result>(use: (password: string) => Result): Result {
    return use(this.#password);
  }

  /**
   * Runs a call with valid tokens, signing in as needed. Calls that meet the same expired token share one new login.
   */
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

  /** Makes a read-only call, and retries it after temporary failures. Returns the response's `body`. */
  read(endpoint: string, fields: Fields = {}, method: Request['method'] = 'GET'): Promise<unknown> {
    return this.withTokens(endpoint, (tokens) => this.#read(endpoint, method, fields, tokens));
  }

  /** Like `read`, but streams the objects of a very long list into a sink. Each attempt fills a new sink. */
  readList<Sink>(endpoint: string, newSink: () => Sink, add: (sink: Sink, object: unknown) => void): Promise<Sink> {
    const attempt = async (tokens: Tokens): Promise<Sink | typeof EXPIRED> => {
      const sink = newSink();
      const take = (objects: unknown[]): void => {
        for (const object of objects) add(sink, object);
      };
      const request = this.#request(endpoint, 'GET', {}, tokens);
      const response = await this.server.open({ ...request, timeoutMs: this.server.timeoutMs * PATIENCE_WITH_LIST });
      const envelope = await parseInSlices(response.body, take).catch((error: unknown) => {
        throw networkFailure(endpoint, error);
      });
      const body = this.#unwrap(endpoint, response.statusCode, envelope ?? {}, tokens);
      if (body === EXPIRED) return body;
      take(wire.listIn(endpoint, body));
      return sink;
    };
    return this.withTokens(endpoint, (tokens) => this.#repeat(() => attempt(tokens)));
  }

  write(endpoint: string, fields: Fields, { method = 'POST', guard, longMs }: WriteOptions): Promise<unknown> {
    return this.withTokens(endpoint, async (tokens) => {
      const request = { ...this.#request(endpoint, method, fields, tokens), longMs };
      const answer = await this.server.write(this.email, request, await guard?.(endpoint, fields));
      return this.#unwrap(endpoint, answer.status, await envelopeOf(answer), tokens);
    });
  }

  /** Whether another token belongs to this account. Resolves to undefined if Tucha rejects that token. */
  hasToken(token: string): Promise<boolean | undefined> {
    return this.withTokens('tokens/csrf', async ({ holder }) => {
      const { envelope, body } = await this.#repeat(() => this.#askCsrf(encode(token)));
      return body === EXPIRED || !envelope.email ? undefined : envelope.email === holder;
    });
  }

  #read(endpoint: string, method: Request['method'], fields: Fields, tokens: Tokens): Promise<unknown> {
    return this.#repeat(async () => {
      const answer = await this.server.read(this.#request(endpoint, method, fields, tokens));
      return this.#unwrap(endpoint, answer.status, await envelopeOf(answer), tokens);
    });
  }

  async #askCsrf(access: string): Promise<{ readonly envelope: Envelope; readonly body: unknown }> {
    const answer = await this.server.read(this.#request('tokens/csrf', 'GET', {}, { access, csrf: '' }));
    const envelope = await envelopeOf(answer);
    return { envelope, body: bodyOf('tokens/csrf', answer.status, envelope) };
  }

  #unwrap(endpoint: string, httpStatus: number, envelope: Envelope, { holder }: Tokens): unknown {
    if (typeof envelope.time === 'number') this.clock = envelope.time;
    // The token stays with its account, and the email may be another's by now (T19).
    if (holder && envelope.email && envelope.email !== holder) {
      this.signedOut = true;
      throw new TuchaError(endpoint, 'bad_credentials', 'never', 'the account has another email now');
    }
    return bodyOf(endpoint, httpStatus, envelope);
  }

  async #signIn(): Promise<Tokens> {
    try {
      const [token, tokens] = await this.#repeat(async () => {
        const token = await logIn(this.server, this.email, this.#password);
        const access = encode(token);
        const { envelope, body } = await this.#askCsrf(access);
        return [token, { access, csrf: wire.decode('tokens/csrf', wire.csrf, body), holder: envelope.email }] as const;
      });
      const onNewToken = new Session(this.server, this.email, this.#password);
      onNewToken.#tokens = Promise.resolve(tokens);
      await this.#vouch?.(onNewToken, token);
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

async function envelopeOf({ bytes }: Answer): Promise<Envelope> {
  return (await parseAnswer(bytes)) ?? {};
}

function bodyOf(endpoint: string, httpStatus: number, { status, error, body }: Envelope): unknown {
  if (httpStatus === 405) throw new TuchaError(endpoint, 'bad_response', 'never', 'HTTP 405');
  if (error === 'NOT/AUTHORIZED' || body === 'token' || (status === 403 && body === 'user')) return EXPIRED;
  // Without the envelope it is a proxy's page, and its status says nothing of the file.
  if (typeof status !== 'number') {
    throw httpStatus >= 500 ? refusalOf(endpoint, httpStatus) : badResponse(endpoint, `HTTP ${httpStatus}`);
  }
  if (status === 200) return body;
  const reasons = (body ?? {}) as Reasons;
  throw refusalOf(endpoint, status, reasons.home?.error ?? reasons.weblink?.error ?? reasons.invite_email?.error ?? '');
}
