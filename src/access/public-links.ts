import { HttpError } from '../http/errors.ts';
import type { LinkTarget, State, StoredLink } from '../state/index.ts';
import { isUnexpired } from './expiry.ts';
import type { GatewayKey } from './gateway-key.ts';
import type { Revocations } from './revocations.ts';
import { decrypt, encrypt, idIn, keyFrom, newSecret } from './sealing.ts';

const MAX_LINKS = 1000;
const MAX_DROPPED = 10_000;

export type LinkTerms = Pick<StoredLink, 'expires' | 'password' | 'drop'>;

export interface OwnersLogin {
  readonly account: string;
  readonly password: string;
}

/** A link as its owner sees it. */
export interface OwnLink {
  readonly link: StoredLink;
  readonly secret: string;
  /** True if the link was sealed with an earlier account password, so that `secret` does not open it. */
  readonly isOutdated: boolean;
}

interface Parts {
  readonly state: Pick<State, 'links' | 'credentials' | 'cluster'>;
  readonly key: GatewayKey;
  readonly revocations: Pick<Revocations, 'publish'>;
  readonly now: () => number;
}

/** The fields that a link's seal authenticates. The target is left out, as migrations change it without the secret. */
function termsOf({ id, expires, password, drop, maker }: Omit<StoredLink, 'seals'>): unknown[] {
  return [id, expires ?? null, password ?? null, drop?.limit ?? null, ...(maker ? [maker] : [])];
}

/**
 * The public links that the gateway serves. A link's secret decrypts its owner's password, and is never stored. It is
 * derived from that password and the gateway's key, so the owner can see it again but the database does not reveal it.
 */
export class PublicLinks {
  readonly #parts: Parts;
  readonly now: () => number;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.now = parts.now;
  }

  async create(login: OwnersLogin, target: LinkTarget, terms: LinkTerms & Pick<StoredLink, 'maker'>): Promise<OwnLink> {
    const { state, key, now } = this.#parts;
    if ((await this.ownedBy(login.account)).length >= MAX_LINKS)
      throw new HttpError(409, `An account can have ${MAX_LINKS} public links. Revoke one first.`, {
        code: 'too-many-links',
        args: [MAX_LINKS],
      });
    const unsealed = { ...terms, id: newSecret().id, owner: login.account, created: now(), target };
    const link = { ...unsealed, seals: { [key.id]: this.#seal(unsealed, login) } };
    await state.links.add(link);
    return { link, secret: this.#secretOf(link, login), isOutdated: false };
  }

  /** Lists the account's links, except those that have expired or whose app password has ended. */
  async ownedBy(account: string): Promise<StoredLink[]> {
    const { state } = this.#parts;
    await state.cluster.catchUp();
    const links: StoredLink[] = [];
    for (const link of await state.links.ownedBy(account)) if (await this.#isInForce(link)) links.push(link);
    return links;
  }

  /** Returns the link with its secret. A link sealed under another gateway key gets a second, equally valid secret. */
  async show(link: StoredLink, login: OwnersLogin): Promise<OwnLink> {
    const { state, key } = this.#parts;
    const secret = this.#secretOf(link, login);
    if (link.isVoid) return { link, secret, isOutdated: true };
    const sealed = link.seals[key.id];
    if (sealed) return { link, secret, isOutdated: !decrypt(keyFrom(secret), termsOf(link), sealed) };
    const seal = { [key.id]: this.#seal(link, login) };
    await state.links.update(link, (stored) => ({ ...stored, seals: { ...stored.seals, ...seal } }));
    return { link, secret, isOutdated: false };
  }

  /** Changes a link's terms and reseals it, as the seal covers the terms. The secret stays the same. */
  async change(link: StoredLink, login: OwnersLogin, change: (stored: StoredLink) => LinkTerms): Promise<OwnLink> {
    const { state, key } = this.#parts;
    let changed = link;
    await state.links.update(link, (stored) => {
      const unsealed = { ...stored, ...change(stored) };
      changed = stored.isVoid ? stored : { ...unsealed, seals: { [key.id]: this.#seal(unsealed, login) } };
      return changed;
    });
    return this.show(changed, login);
  }

  async end(link: StoredLink): Promise<void> {
    await this.#parts.state.links.update(link, () => undefined);
    await this.#parts.revocations.publish(link.owner);
  }

  /**
   * Returns the link and its owner's password, or undefined if the secret is wrong or the link has ended. Each call
   * reads the database, so a revocation takes effect at once.
   */
  async open(secret: string): Promise<{ readonly link: StoredLink; readonly password: string } | undefined> {
    const id = idIn(secret);
    const link = id && (await this.#parts.state.links.find(id));
    if (!link || link.isVoid || !(await this.#isInForce(link))) return undefined;
    const key = keyFrom(secret);
    const [content] = Object.values(link.seals).flatMap((sealed) => decrypt(key, termsOf(link), sealed) ?? []);
    return content && { link, password: content.password };
  }

  /** Adds an upload to a drop folder's totals, or throws 413 if it exceeds a limit. Negative numbers undo an upload. */
  async count(link: StoredLink, bytes: number, files: number): Promise<void> {
    let refusal: HttpError | undefined;
    await this.#parts.state.links.update(link, (stored) => {
      if (!stored.drop) return stored;
      const drop = { ...stored.drop, bytes: stored.drop.bytes + bytes, files: stored.drop.files + files };
      const room = Math.max(0, drop.limit - stored.drop.bytes);
      if (drop.files > MAX_DROPPED)
        refusal = new HttpError(413, `This link has taken its ${MAX_DROPPED} files.`, {
          code: 'drop-full',
          args: [MAX_DROPPED],
        });
      else if (files > 0 && drop.bytes > drop.limit)
        refusal = new HttpError(413, `This link takes only ${room} more bytes.`, {
          code: 'drop-no-room',
          args: [room],
        });
      return refusal ? stored : { ...stored, drop };
    });
    if (refusal) throw refusal;
  }

  #secretOf({ id }: Pick<StoredLink, 'id'>, { password }: OwnersLogin): string {
    return `tdav-${id}-${this.#parts.key.derive('link 1', id, password).toString('hex', 0, 20)}`;
  }

  #seal(link: Omit<StoredLink, 'seals'>, login: OwnersLogin): string {
    return encrypt(keyFrom(this.#secretOf(link, login)), termsOf(link), { password: login.password });
  }

  /** Whether the link is still valid. Deletes a link whose app password has ended. */
  async #isInForce(link: StoredLink): Promise<boolean> {
    const { state, now } = this.#parts;

    if (link.maker === undefined) return isUnexpired(link, now());
    const maker = await state.credentials.find(link.maker);
    if (maker && isUnexpired(maker, now())) return isUnexpired(link, now());
    await state.links.update(link, () => undefined);
    return false;
  }
}
