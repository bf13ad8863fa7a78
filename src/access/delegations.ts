import type { Logger } from 'pino';
import type { Delegates } from '../drive/index.ts';
import type { Delegation, DelegationStore, Seals } from '../state/index.ts';
import type { TuchaClient } from '../tucha/index.ts';
import type { AbsentOwners } from './absent-owners.ts';
import type { GatewayKey } from './gateway-key.ts';
import type { Revocations } from './revocations.ts';
import { decrypt, encrypt } from './sealing.ts';

interface Parts {
  readonly store: DelegationStore;
  readonly key: GatewayKey;
  readonly revocations: Pick<Revocations, 'publish'>;
  readonly signIn: AbsentOwners['signIn'];
  readonly log: Logger;
}

/** Seals the passwords of team folders' owners under the gateway's key. */
export class Delegations implements Delegates {
  readonly #parts: Parts;
  readonly #sealingKey: Buffer;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#sealingKey = parts.key.derive('delegation 1');
  }

  seal(owner: TuchaClient): Seals {
    return { [this.#parts.key.id]: owner.withPassword((password) => encrypt(this.#sealingKey, [], { password })) };
  }

  async signIn(delegation: Delegation): Promise<TuchaClient | undefined> {
    const { store, signIn, log } = this.#parts;
    const { owner, path } = delegation;
    const password = this.#passwordIn(delegation);
    if (password === undefined) {
      log.warn({ user: owner, path }, 'A team folder was sealed under another key: see DAV_SECRET_KEY');
      return undefined;
    }
    const client = (await signIn(owner, password))?.client;
    // Check again: the login may have ended the delegation, or shown that it belongs to the email's previous account.
    return (await store.ownedBy(owner)).some((kept) => kept.path === path) ? client : undefined;
  }

  afterEnd(owner: string): Promise<void> {
    return this.#parts.revocations.publish(owner);
  }

  /**
   * Reseals the owner's delegations after a login, so that team folders survive a change of password or gateway key.
   */
  async renew(owner: TuchaClient): Promise<void> {
    const { store } = this.#parts;
    const isCurrent = (delegation: Delegation): boolean =>
      owner.withPassword((password) => password === this.#passwordIn(delegation));
    if (!(await store.ownedBy(owner.email)).every(isCurrent)) await store.reseal(owner.email, this.seal(owner));
  }

  #passwordIn({ seals }: Delegation): string | undefined {
    return decrypt(this.#sealingKey, [], seals[this.#parts.key.id] ?? '')?.password;
  }
}
