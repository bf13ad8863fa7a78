import { hash, randomBytes } from 'node:crypto';
import type { State } from '../state/index.ts';
import type { Credentials, Grant } from './credentials.ts';
import { idIn } from './sealing.ts';
import type { Throttle } from './throttle.ts';

const LIFE_MS = 20 * 60_000;
const LONGEST_NAME = 50;
const TERMS = { kind: 'device', root: '/', right: 'read-write' } as const;

/** A device whose sign-in request awaits the user's approval. */
export interface WaitingDevice {
  /** The device's user agent and the IP address of its request. */
  readonly name: string;
}

type Answer = 'allowed' | 'denied';
type Login = { readonly account: string; readonly password: string };

export function deviceName(userAgent: string, address: string): string {
  return `${[...userAgent.replace(/\p{C}/gu, '').trim()].slice(0, LONGEST_NAME).join('')} · ${address}`;
}

function keyOf(ticket: string, account: string, answer: Answer): string {
  return `${answer}:${hash('sha256', `${ticket} ${account}`, 'base64url')}`;
}

/** Derives the ticket for the URL that the user's browser opens. The device's token cannot be recovered from it. */
function ticketOf(token: string): { id: string; secret: string } {
  const digest = hash('sha256', `tucha-dav device 1 ${token}`);
  return { id: digest.slice(0, 16), secret: `tdav-${digest.slice(0, 16)}-${digest.slice(16, 56)}` };
}

/**
 * Nextcloud's login flow v2. A pending request is stored as a credential without an account. Approval seals the user's
 * password under the request's ticket, and the device's next poll exchanges that credential for an app password.
 */
export class Devices {
  readonly #credentials: Credentials;
  readonly #throttle: Throttle;
  readonly #state: Pick<State, 'cluster' | 'throttle'>;

  constructor(credentials: Credentials, throttle: Throttle, state: Pick<State, 'cluster' | 'throttle'>) {
    this.#state = state;
    this.#credentials = credentials;
    this.#throttle = throttle;
  }

  async begin(userAgent: string, address: string): Promise<{ readonly token: string; readonly ticket: string }> {
    await this.#throttle.admitDevice(address);
    const token = randomBytes(32).toString('hex');
    const name = deviceName(userAgent, address);
    const terms = { ...TERMS, account: '', name, expires: this.#credentials.now() + LIFE_MS };
    return { token, ticket: (await this.#credentials.create(terms, { password: '' }, ticketOf(token))).secret };
  }

  async waiting(ticket: string): Promise<WaitingDevice | undefined> {
    return (await this.#open(ticket))?.credential;
  }

  /**
   * Allows or denies the request. Resolves to the first answer that this account gave, or to undefined if the request
   * had ended before the account answered.
   */
  async answer(ticket: string, login: Login, answer: Answer): Promise<Answer | undefined> {
    const { cluster, throttle } = this.#state;
    const release = await cluster.claim('account', [{ key: `device ${idIn(ticket)}`, exclusive: true }]);
    try {
      if (await this.#settle(ticket, answer === 'allowed' ? login : undefined))
        await throttle.fail(keyOf(ticket, login.account, answer), this.#credentials.now(), LIFE_MS);
      return await this.answerOf(ticket, login.account);
    } finally {
      release();
    }
  }

  /** The account's answer to the request, if any. It stays available after the device has collected its password. */
  async answerOf(ticket: string, account: string): Promise<Answer | undefined> {
    for (const answer of ['allowed', 'denied'] as const)
      if ((await this.#state.throttle.failures(keyOf(ticket, account, answer), this.#credentials.now())).count > 0)
        return answer;
    return undefined;
  }

  /** Approves the request for `login`, or denies it if there is no login. Resolves to false if it was not pending. */
  async #settle(ticket: string, login: Login | undefined): Promise<boolean> {
    const { credential } = (await this.#open(ticket)) ?? {};
    if (credential && login)
      await this.#credentials.makeRoom({ ...credential, account: login.account, kind: 'app-password' });
    if (!credential || !(await this.#credentials.end(credential))) return false;
    if (!login) return true;
    const { id, name, expires } = credential;
    await this.#credentials.create(
      { ...TERMS, account: login.account, name, expires },
      { password: login.password },
      { id, secret: ticket },
    );
    return true;
  }

  /** Creates and returns the device's app password. This succeeds only once, and only after the user has approved. */
  async collect(
    token: string,
  ): Promise<{ readonly account: string; readonly id: string; readonly password: string } | undefined> {
    const grant = await this.#credentials.open(ticketOf(token).secret, 'device');
    if (!grant?.credential.account || !(await this.#credentials.end(grant.credential))) return undefined;
    const { account, name } = grant.credential;
    const { credential, secret } = await this.#credentials.create(
      { ...TERMS, kind: 'app-password', account, name },
      { password: grant.password },
    );
    return { account, id: credential.id, password: secret };
  }

  async #open(ticket: string): Promise<Grant | undefined> {
    const grant = await this.#credentials.open(ticket, 'device');
    return grant?.credential.account === '' ? grant : undefined;
  }
}
