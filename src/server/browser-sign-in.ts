import type { IncomingMessage } from 'node:http';
import { stringifySetCookie } from 'cookie';
import { appPasswordOf, type Credentials } from '../access/credentials.ts';
import type { Session, Sessions } from '../access/sessions.ts';
import { toDriveError } from '../drive/index.ts';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { cookieIn } from '../http/headers.ts';
import { methodNotAllowed, readForm } from '../web/json.ts';
import { isPageLoad } from '../web/plain-page.ts';
import { assertMeantForSignIn } from '../web/sign-in-id.ts';
import { sendSignInPage } from '../web/sign-in-page.ts';
import type { Peer } from './peer.ts';

export const SESSION_ROUTE = `${RESERVED_FOLDER}/api/session`;

const COOKIE = 'tucha-dav';
const LIFE_MS = 7 * 86_400_000;
/** The cookie's value after a sign-out. The cookie is kept, so that other tabs get no Basic prompt. */
const SIGNED_OUT = 'out';

export function secretInCookie(request: IncomingMessage): string | undefined {
  return cookieIn(request, COOKIE);
}

export function isSignInForm(request: IncomingMessage): boolean {
  const type = request.headers['content-type'];
  return request.method === 'POST' && type === 'application/x-www-form-urlencoded' && isPageLoad(request);
}

export function cookieFor({ origin }: Peer, name: string, value: string, path: string): string {
  return stringifySetCookie({
    name,
    value,
    path,
    httpOnly: true,
    sameSite: 'lax',
    secure: origin.startsWith('https:'),
  });
}

interface Parts {
  readonly prefix: string;
  readonly sessions: Sessions;
  readonly credentials: Credentials;
}

interface Caller extends Pick<Exchange, 'request' | 'response'> {
  readonly peer: Peer;
}

/** Signs browsers in and out with a session cookie. */
export class BrowserSignIn {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Checks and throttles the form's fields like Basic credentials. On success, redirects to `target`. */
  async signIn(form: Caller & Pick<Exchange, 'body'>, target: string): Promise<Session | undefined> {
    const { sessions, credentials } = this.#parts;
    const { request, response, peer } = form;
    const fields = await readForm(form);
    const email = fields.get('email') ?? '';
    const login = Buffer.from(`${email}:${fields.get('password') ?? ''}`).toString('base64');
    let session: Session;
    try {
      session = await sessions.forAuthorization(`Basic ${login}`, peer.address);
    } catch (error) {
      const { status } = toHttpError(toDriveError(error));
      if (status === 500) throw error;
      return void sendSignInPage(request, response, { status, email });
    }
    const {
      root = '/',
      node,
      since,
      right = 'read-write',
      exempt,
      expires: limit = Infinity,
    } = session.grant?.credential ?? {};
    const expires = Math.min(credentials.now() + LIFE_MS, limit);
    const maker = appPasswordOf(session.grant);
    const { secret } = await credentials.create(
      { kind: 'browser', account: session.drive.account, name: '', root, node, since, right, exempt, expires },
      { password: session.password, maker },
    );
    this.#setCookie(form, secret);
    response.writeHead(303, { Location: target, 'Content-Length': 0 }).end();
    return session;
  }

  async sessionOf(caller: Caller): Promise<Session> {
    try {
      return await this.#parts.sessions.forSecret('browser', secretInCookie(caller.request) ?? '', caller.peer.address);
    } catch (error) {
      // Clear the secret, or each request would retry an outdated password until the address is throttled.
      if (error instanceof HttpError && [401, 403].includes(error.status)) this.#setCookie(caller, SIGNED_OUT);
      throw error;
    }
  }

  /** Revokes the browser's sign-in. This works even while Tucha is down. */
  async signOut(caller: Caller): Promise<void> {
    const { credentials } = this.#parts;
    if (caller.request.method !== 'DELETE') throw methodNotAllowed('DELETE');
    // An old tab must not sign out whoever has signed in since.
    const session = await this.sessionOf(caller).catch(() => undefined);
    if (session) assertMeantForSignIn({ request: caller.request, drive: session.drive });
    const grant = await credentials.open(secretInCookie(caller.request) ?? '', 'browser');
    if (grant) await credentials.revoke(grant.credential);
    this.#setCookie(caller, SIGNED_OUT);
    caller.response.writeHead(204).end();
  }

  #setCookie({ response, peer }: Caller, value: string): void {
    response.setHeader('Set-Cookie', cookieFor(peer, COOKIE, value, this.#parts.prefix || '/'));
  }
}
