import type { Scope } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Credential, State } from '../state/index.ts';
import { exemptMatcher } from './exempt.ts';
import { isUnexpired } from './expiry.ts';
import type { Revocations } from './revocations.ts';
import { idIn, newAppPassword, newSecret, type Sealed, seal, unseal } from './sealing.ts';
import type { Usage } from './usage.ts';

const MAX_CREDENTIALS = { 'app-password': 100, link: 500, browser: 100, device: 500 } as const;

/** A credential together with its sealed content, decrypted with the credential's secret. */
export interface Grant extends Sealed {
  readonly credential: Credential;
}

export function scopeOf(grant: Grant): Scope {
  const { id, root, node, since, created, expires, right, exempt, kind } = grant.credential;
  if (kind === 'browser' && grant.maker === undefined) return { root, right, delegated: false };
  return {
    root,
    right,
    exempt: exempt ? exemptMatcher(exempt) : undefined,
    delegated: true,
    pin: node === undefined ? undefined : { node, since },
    device: grant.maker ?? id,
    until: expires,
    made: { since, time: created },
  };
}

/** The id of the app password behind a sign-in, if any. Links made by the sign-in must end with that app password. */
export function appPasswordOf(grant: Grant | undefined): string | undefined {
  return grant?.credential.kind === 'app-password' ? grant.credential.id : grant?.maker;
}

/** Whether the credential was invalidated by a change of the account's password. */
export function isVoid({ sealed }: Credential): boolean {
  return sealed === '';
}

/** Manages app passwords, Office links, browser sign-ins and device sign-in requests. Times are Unix milliseconds. */
export class Credentials {
  readonly #state: State;
  readonly #revocations: Revocations;
  readonly now: () => number;
  readonly usage: Usage;

  constructor(state: State, revocations: Revocations, usage: Usage, now: () => number) {
    this.usage = usage;
    this.#state = state;
    this.#revocations = revocations;
    this.now = now;
  }

  /** Stores a new credential and returns its secret. The secret is not stored, so it cannot be shown again. */
  async create(
    terms: Omit<Credential, 'id' | 'sealed' | 'created' | 'since'> & Partial<Pick<Credential, 'since'>>,
    content: Sealed,
    { id, secret } = terms.kind === 'app-password' ? newAppPassword() : newSecret(),
  ): Promise<{ credential: Credential; secret: string }> {
    const { maker } = content;
    await this.makeRoom({ ...terms, maker });
    const { since = await this.#state.history.head(terms.account) } = terms;
    const unsealed = { ...terms, id, maker, since, created: this.now() };
    const credential = { ...unsealed, sealed: seal(secret, unsealed, content) };
    await this.#state.credentials.save(credential);
    return { credential, secret };
  }

  /**
   * Enforces the account's limit on credentials of this kind, counted separately for each maker. At the limit, the
   * oldest browser sign-in is ended; for other kinds this throws.
   */
  async makeRoom({ account, kind, maker }: Pick<Credential, 'account' | 'kind' | 'maker'>): Promise<void> {
    const limit = MAX_CREDENTIALS[kind];
    const live = (await this.list(account, kind)).filter(
      (credential) => !isVoid(credential) && credential.maker === maker,
    );
    // Evict the oldest sign-ins, so that browsers closed without signing out do not block a new sign-in.
    if (kind === 'browser') {
      for (const old of live.slice(0, 1 - limit)) await this.end(old);
    } else if (live.length >= limit) {
      if (kind === 'device') throw new HttpError(503, 'Too many devices are waiting to be signed in. Try again later.');
      const advice = kind === 'link' ? 'links. Wait for some to expire' : 'app passwords. Revoke one first';
      const code = kind === 'link' ? 'too-many-office-links' : 'too-many-passwords';
      throw new HttpError(409, `An account can have ${limit} ${advice}.`, { code, args: [limit] });
    }
  }

  /** Lists the account's unexpired credentials of this kind, including void app passwords. Deletes expired ones. */
  async list(account: string, kind: Credential['kind']): Promise<Credential[]> {
    const live: Credential[] = [];
    for (const credential of await this.#state.credentials.listFor(account, kind)) {
      if (isUnexpired(credential, this.now())) live.push(credential);
      else await this.#state.credentials.remove(account, credential.id);
    }
    return live;
  }

  /** Removes the credential and records the revocation in Tucha, so that restoring a backup cannot revive it. */
  async revoke({ account, id }: Credential): Promise<void> {
    await this.#state.credentials.remove(account, id, true);
    await this.#revocations.publish(account);
  }

  /** Removes a credential that is used up, without recording a revocation. Resolves to false if it was already gone. */
  end({ account, id }: Credential): Promise<boolean> {
    return this.#state.credentials.remove(account, id);
  }

  /** Decrypts the secret's credential. Resolves to undefined if the secret is wrong, of another kind, or has ended. */
  async open(secret: string, kind: Credential['kind']): Promise<Grant | undefined> {
    const id = idIn(secret);
    if (id === undefined) return undefined;
    await this.#state.cluster.catchUp();
    const credential = await this.#state.credentials.find(id);
    const content = credential?.kind === kind ? unseal(secret, credential) : undefined;
    const grant = credential && content && { ...content, credential };
    return grant && (await this.isInForce(grant)) ? grant : undefined;
  }

  async makerOf({ maker }: Grant): Promise<Credential | undefined> {
    return maker === undefined ? undefined : this.#state.credentials.find(maker);
  }

  /**
   * Whether the credential and its maker are still valid. Checked on every request, so that a revocation takes effect
   * at once on every gateway.
   */
  async isInForce({ credential, maker }: Grant): Promise<boolean> {
    await this.#state.cluster.catchUp();
    const stored = await this.#state.credentials.find(credential.id);
    // The stored credential's account name changes when that account's state is set aside (see `Holders`).
    if (!this.#isLive(stored) || stored?.account !== credential.account) return false;
    return maker === undefined || this.#isLive(await this.#state.credentials.find(maker));
  }

  #isLive(credential: Credential | undefined): boolean {
    return credential !== undefined && !isVoid(credential) && isUnexpired(credential, this.now());
  }
}
