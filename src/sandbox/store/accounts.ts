import { randomBytes } from 'node:crypto';
import type { Journal } from './journal.ts';
import { type Account, type AccountSettings, type ExpiryPattern, nowSeconds, type Session } from './records.ts';

export const TOKEN_SECONDS = 86_400;
const DEFAULT_QUOTA: number = 64 * 2 ** 30;

export function randomHex(bytes: number): string {
  return randomBytes(bytes).toString('hex');
}

/** Accounts and their tokens. */
export class Accounts {
  readonly #journal: Journal;
  readonly #byId = new Map<number, Account>();
  readonly #byEmail = new Map<string, Account>();
  readonly #sessions = new Map<string, Session>();

  constructor(journal: Journal) {
    this.#journal = journal;
    for (const account of journal.load<Account>('account')) this.#index(account);
    for (const session of journal.load<Session>('session')) this.#sessions.set(session.token, session);
  }

  byEmail(email: string): Account | undefined {
    return this.#byEmail.get(email);
  }

  byId(id: number): Account {
    const account = this.#byId.get(id);
    if (!account) throw new Error(`No account has the id ${id}`);
    return account;
  }

  add(email: string, password: string, settings: AccountSettings = {}): Account {
    const account: Account = {
      id: this.#journal.nextId(),
      email,
      password,
      quotaBytes: settings.quotaBytes ?? DEFAULT_QUOTA,
      fileSizeLimit: settings.fileSizeLimit ?? 0,
      versionHistory: settings.versionHistory ?? false,
    };
    this.#index(account);
    this.#journal.save('account', account);
    return account;
  }

  setPassword(email: string, password: string, options: { revokeTokens: boolean }): void {
    const account = this.byEmail(email);
    if (!account) throw new Error(`The sandbox has no account ${email}`);
    account.password = password;
    this.#journal.save('account', account);
    if (options.revokeTokens) this.expireTokens('session', account);
  }

  /** Tokens stay with the account (T19). */
  setEmail(account: Account, email: string): void {
    this.#byEmail.delete(account.email);
    account.email = email;
    this.#index(account);
    this.#journal.save('account', account);
  }

  signIn(account: Account): Session {
    // Sessions lie in order of age, so the ones that have run out are at the front.
    for (const old of this.#sessions.values()) {
      if (old.expiresAt > nowSeconds()) break;
      this.#sessions.delete(old.token);
      this.#journal.remove(old);
    }
    const session: Session = {
      id: this.#journal.nextId(),
      accountId: account.id,
      token: randomHex(32),
      csrf: randomHex(16),
      expiresAt: nowSeconds() + TOKEN_SECONDS,
    };
    this.#sessions.set(session.token, session);
    this.#journal.save('session', session);
    return session;
  }

  /** The token's session, or the pattern by which the API refuses it. */
  session(token: string | null): Session | ExpiryPattern {
    const session = this.#sessions.get(token ?? '');
    if (!session || session.expiresAt <= nowSeconds()) return 'forbidden';
    return session.expired ?? session;
  }

  expireTokens(pattern: ExpiryPattern, only?: Account): void {
    for (const session of this.#sessions.values()) {
      if (session.expired || (only && session.accountId !== only.id)) continue;
      session.expired = pattern;
      this.#journal.save('session', session);
    }
  }

  #index(account: Account): void {
    this.#byId.set(account.id, account);
    this.#byEmail.set(account.email, account);
  }
}
