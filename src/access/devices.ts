import { hash, randomBytes } from 'node:crypto';
import type { State } from '../state/index.ts';
import type { Credentials, Grant } from './credentials.ts';
import { idIn } from './sealing.ts';
import type { Throttle } from './throttle.ts';

const LIFE_MS = 20 * 60_000;
const LONGEST_NAME = 50;
const TERMS = { kind: 'device', root: '/', right: 'read-write' } as const;

/** A device that waits to be let in. */
export interface WaitingDevice {
  /** What it calls itself, and the address that it asked from. */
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

/** What the user's browser is sent to. It cannot be turned back into the device's own token. */
function ticketOf(token: string): { id: string; secret: string } {
  const digest = hash('sha256', `tucha-dav device 1 ${token}`);
  return { id: digest.slice(0, 16), secret: `tdav-${digest.slice(0, 16)}-${digest.slice(16, 56)}` };
}

/**
 * Nextcloud's login flow v2. A request is a credential without an account. Approving it seals the user's password
 * under its ticket, until the device's next poll turns that into an app password.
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

  /** Resolves to the answer that holds, which is this account's first. Undefined if the request was over by then. */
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

  /** What the account has answered. The device may have collected its password since. */
  async answerOf(ticket: string, account: string): Promise<Answer | undefined> {
    for (const answer of ['allowed', 'denied'] as const)
      if ((await this.#state.throttle.failures(keyOf(ticket, account, answer), this.#credentials.now())).count > 0)
        return answer;
    return undefined;
  }

  /** Without a login it is refused. False if it no longer waits. */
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

  /** The app password, once, after the user has approved. */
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
