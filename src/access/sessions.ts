import { hash, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../at-most.ts';
import { type Drives, FULL_SCOPE } from '../drive/index.ts';
import type { Drive, Scope } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { TuchaClient, TuchaServer } from '../tucha/index.ts';
import { type Credentials, type Grant, scopeOf } from './credentials.ts';
import type { Holders } from './holders.ts';
import type { SignedIn } from './login.ts';
import { isAllowed, type Login, parseLogin, RECHECK_MS, signIn, spellingsOf } from './login.ts';
import { idIn } from './sealing.ts';
import type { Attempt, Throttle } from './throttle.ts';

const MAX_SESSIONS = 10_000;
/** A session that nobody uses is forgotten, and its password with it. */
const KEEP_MS = 24 * 3_600_000;
const MAX_ADDRESSES = 16;

export interface Session extends SignedIn {
  /** A keyed digest of the credentials. */
  readonly key: string;
  readonly drive: Drive;
  /** The account's real password, even if the client signed in with an app password or link. */
  readonly password: string;
  readonly grant?: Grant;
  /** The IP addresses from which the session has been used. */
  readonly addresses: Set<string>;
  /** When Tucha last accepted the password, in Unix milliseconds. */
  readonly checked: number;
}

export interface SessionOptions {
  readonly server: TuchaServer;
  readonly drives: Drives;
  readonly credentials: Credentials;
  readonly holders: Holders;
  readonly throttle: Throttle;
  readonly allowedAccounts?: readonly string[];
  readonly readOnly: boolean;
  /** Called after Tucha has accepted the login of a new session. */
  readonly onSignIn: (client: TuchaClient) => Promise<void>;
  readonly now: () => number;
}

function unauthorized(message: string): HttpError {
  return new HttpError(401, message, { headers: { 'WWW-Authenticate': 'Basic realm="Tucha", charset="UTF-8"' } });
}

const noLogin = (): HttpError => unauthorized('Sign in with your Tucha email and password.');
const wrongLogin = (): HttpError => unauthorized('The email or password is wrong.');
const deadAppPassword = (): HttpError =>
  unauthorized('This app password is wrong, revoked or expired, or the account’s password has changed since.');
// Not a 401: Office would ask for a password that cannot help.
const deadLink = (): HttpError => new HttpError(403, 'This link has expired. Open the file from the gateway again.');
/** This sends no Basic challenge, which would make the browser show its own password prompt over the page. */
const signedOut = (): HttpError =>
  new HttpError(401, 'You are signed out. Sign in again.', { headers: { 'WWW-Authenticate': 'Cookie realm="Tucha"' } });

function refusalOf(grant: Grant | undefined): HttpError {
  if (!grant) return wrongLogin();
  return { link: deadLink, device: wrongLogin, browser: signedOut, 'app-password': deadAppPassword }[
    grant.credential.kind
  ]();
}

/** Turns credentials into a cached session with a drive. Tucha checks them on first use, and again every 15 minutes. */
export class Sessions {
  readonly #options: SessionOptions;
  readonly #digestKey = randomBytes(32).toString('hex');
  readonly #sessions = new LRUCache<string, Session>({ ...atMost(MAX_SESSIONS), ttl: KEEP_MS, ttlAutopurge: true });
  readonly #lastOnConnection = new WeakMap<object, string>();
  readonly #opening = new Map<string, Promise<Session>>();

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  /** `connection` is the client's socket. Omit it behind a proxy, whose sockets carry requests from many clients. */
  async forAuthorization(header: string | undefined, address: string, connection?: object): Promise<Session> {
    if (header === undefined) throw noLogin();
    return this.#get(`header ${header}`, address, connection, (fingerprint) => {
      const login = parseLogin(header);
      if (!login) throw noLogin();
      const attempt = { address, fingerprint, email: login.email };
      return idIn(login.password.trim()) ? this.#byAppPassword(login, attempt) : this.#byPassword(login, attempt);
    });
  }

  /** Returns the session for the secret of an Office link or of a browser's cookie. */
  forSecret(kind: 'link' | 'browser', secret: string, address: string): Promise<Session> {
    return this.#get(`${kind} ${secret}`, address, undefined, async (fingerprint) => {
      const grant = await this.#options.credentials.open(secret, kind);
      // Not counted as a failed sign-in: 160 bits cannot be guessed, and documents left open overnight would get a
      // whole office's address banned.
      if (!grant) throw kind === 'link' ? deadLink() : signedOut();
      return this.#byGrant(grant, { address, fingerprint });
    });
  }

  /** Forgets a session whose password Tucha no longer accepts. Returns the error to send to its client. */
  drop(session: Session): HttpError {
    if (this.#sessions.peek(session.key) === session) this.#sessions.delete(session.key);
    return refusalOf(session.grant);
  }

  clear(): void {
    this.#sessions.clear();
  }

  async #get(
    secret: string,
    address: string,
    connection: object | undefined,
    open: (key: string) => Promise<Session>,
  ): Promise<Session> {
    const { throttle, now } = this.#options;
    const key = hash('sha256', this.#digestKey + secret, 'base64url');
    let session = this.#sessions.get(key);
    if (session && !(await this.#isInForce(session))) {
      this.drop(session);
      session = undefined;
    }
    // While this address is guessing passwords, skip the cache, so that a right guess is throttled like a wrong one.
    const isProven = session?.grant || (connection && this.#lastOnConnection.get(connection) === key);
    if (session && !isProven && throttle.isGuessedAt(address, session.client.email)) session = undefined;
    if (!session) session = await this.#shared(key, () => open(key));
    else if (now() - session.checked >= RECHECK_MS) session = await this.#recheck(session);

    if (!session.addresses.has(address)) {
      // Without this, a throttled address could go on guessing against the cache.
      if (!session.grant) await throttle.admit(address);
      if (session.addresses.size >= MAX_ADDRESSES) session.addresses.delete([...session.addresses][0] as string);
      session.addresses.add(address);
    }
    if (connection) this.#lastOnConnection.set(connection, key);
    return session;
  }

  async #isInForce(session: Session): Promise<boolean> {
    const { client, grant } = session;
    const { credentials, holders } = this.#options;
    if (client.signedOut || !(await holders.stands(client.email, session))) return false;
    return !grant || credentials.isInForce(grant);
  }

  /** Concurrent requests with the same credentials share one login. */
  #shared(key: string, open: () => Promise<Session>): Promise<Session> {
    let opening = this.#opening.get(key);
    if (!opening) {
      opening = open()
        .then((session) => {
          this.#sessions.set(key, session);
          return session;
        })
        .finally(() => this.#opening.delete(key));
      this.#opening.set(key, opening);
    }
    return opening;
  }

  #recheck(session: Session): Promise<Session> {
    return this.#shared(session.key, async () => {
      const signedIn = await signIn(this.#options, [session.client.email], session.password);
      // Check again: the login may have revealed a revocation or a change of account.
      if (!signedIn || !(await this.#isInForce(session))) throw this.drop(session);
      const drive = this.#options.drives.open(signedIn.client, session.drive.scope, signedIn.accountId);
      await drive.welcome();
      return { ...session, ...signedIn, drive, checked: this.#options.now() };
    });
  }

  #byPassword({ email, password }: Login, attempt: Attempt): Promise<Session> {
    return this.#options.throttle.attempt(attempt, () => this.#open(attempt, spellingsOf(email), password));
  }

  async #byAppPassword({ email, password }: Login, attempt: Attempt): Promise<Session> {
    const grant = await this.#options.credentials.open(password.trim(), 'app-password');
    const isOwn = grant?.credential.account.toLowerCase() === email.toLowerCase();
    return this.#byGrant(isOwn ? grant : undefined, attempt);
  }

  #byGrant(grant: Grant | undefined, attempt: Attempt): Promise<Session> {
    return this.#options.throttle.attempt({ ...attempt, proven: grant !== undefined }, async () => {
      if (!grant) throw deadAppPassword();
      return this.#open(attempt, [grant.credential.account], grant.password, grant);
    });
  }

  async #open(attempt: Attempt, spellings: string[], password: string, grant?: Grant): Promise<Session> {
    const { credentials, allowedAccounts, drives, readOnly, now } = this.#options;
    const accounts = spellings.filter((account) => isAllowed(account, allowedAccounts));
    // Tucha is not asked, so the gateway is no way to test the passwords of other accounts.
    if (accounts.length === 0)
      throw new HttpError(403, 'This account may not use this gateway. Ask its operator.', {
        code: 'account-not-allowed',
      });
    const signedIn = await signIn(this.#options, accounts, password);
    // Check again: the login may have ended the grant, or shown that it belongs to the email's previous account.
    if (!signedIn || (grant && !(await credentials.isInForce(grant)))) throw refusalOf(grant);
    const { client, accountId } = signedIn;
    await this.#options.onSignIn(client);
    const scope: Scope = grant ? scopeOf(grant) : FULL_SCOPE;
    const drive = drives.open(client, readOnly ? { ...scope, right: 'read-only' } : scope, accountId);
    await drive.welcome();
    const addresses = new Set([attempt.address]);
    return { ...signedIn, key: attempt.fingerprint, drive, password, grant, addresses, checked: now() };
  }
}
