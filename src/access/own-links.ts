import type { Logger } from 'pino';
import { assertMayWrite } from '../drive/index.ts';
import { parentOf } from '../drive/paths.ts';
import type { Drive, LinkState } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { StoredLink } from '../state/index.ts';
import { appPasswordOf } from './credentials.ts';
import { hashPassword } from './link-passwords.ts';
import type { OwnersLogin, OwnLink, PublicLinks } from './public-links.ts';
import { idIn } from './sealing.ts';
import type { Session } from './sessions.ts';

/** How long a listing of links may spend confirming them with Tucha. The remaining links are judged from the nodes. */
const CONFIRM_FOR_MS = 3000;

/** A link with the current path of its target. */
export type PlacedLink = OwnLink & LinkState;

/**
 * The requested terms of a link. In an update, an omitted term is kept and null removes a term. `expires` is in Unix
 * milliseconds.
 */
export interface AskedTerms {
  readonly password?: string | null;
  readonly expires?: number | null;
  readonly drop?: { readonly limit: number };
}

function isPlain({ password, expires, drop }: AskedTerms): boolean {
  return !password && !expires && !drop;
}

/** The public links that one sign-in manages. An app password can manage only the links that it made. */
export class OwnLinks {
  readonly #links: PublicLinks;
  readonly #login: OwnersLogin;
  readonly #drive: Drive;
  readonly #maker: string | undefined;
  readonly #log: Logger;

  constructor(links: PublicLinks, { drive, password, grant }: Session, log: Logger) {
    this.#links = links;
    this.#drive = drive;
    this.#login = { account: drive.account, password };
    this.#maker = appPasswordOf(grant);
    this.#log = log;
  }

  /** Returns the secrets of the links to a folder and to its direct children, by path. */
  async idsIn(folder: string): Promise<Map<string, string>> {
    const found = await this.working((path) => path === folder || parentOf(path) === folder);
    return new Map(found.map(({ path, secret }) => [path, secret]));
  }

  /** Lists the links that match `isWanted` and still work according to the stored nodes. Tucha is not asked. */
  async working(isWanted: (path: string, link: StoredLink) => boolean): Promise<PlacedLink[]> {
    const found: PlacedLink[] = [];
    for (const link of await this.#reachable()) {
      const { path, ended } = await this.#drive.sharing.recall(link);
      if (!ended && isWanted(path, link)) found.push({ ...(await this.#links.show(link, this.#login)), path });
    }
    return found.filter(({ isOutdated }) => !isOutdated);
  }

  /** Lists the links, oldest first, including ended links. A link whose target was deleted is revoked and left out. */
  async all(): Promise<PlacedLink[]> {
    const { sharing } = this.#drive;
    const found: PlacedLink[] = [];
    const until = performance.now() + CONFIRM_FOR_MS;
    for (const link of (await this.#reachable()).toReversed()) {
      const state = await (performance.now() < until ? sharing.confirm(link) : sharing.recall(link));
      // Revoke it: a save by renaming could bring the file back, and revive a link that its owner saw disappear.
      if (state.ended === 'deleted') await this.#links.end(link);
      else found.unshift({ ...(await this.#links.show(link, this.#login)), ...state });
    }
    return found;
  }

  /** Like `create`, but a request without password, expiry or drop reuses an existing link of that kind. */
  async findOrCreate(path: string, asked: AskedTerms): Promise<PlacedLink> {
    const drive = this.#drive;
    assertMayWrite(drive.scope);
    const stored = (await drive.stat(path))?.path;
    const isSame = (at: string, link: StoredLink): boolean =>
      at === stored && isPlain(link) && link.maker === this.#maker;
    for (const same of isPlain(asked) ? await this.working(isSame) : []) {
      const confirmed = await drive.sharing.confirm(same.link);
      if (!confirmed.ended && confirmed.path === stored) return same;
    }
    return this.create(path, asked);
  }

  async create(path: string, asked: AskedTerms): Promise<PlacedLink> {
    const [drive, maker] = [this.#drive, this.#maker];
    this.#assertAhead(asked);
    const password = asked.password ? await hashPassword(asked.password) : undefined;
    const drop = asked.drop && { ...asked.drop, bytes: 0, files: 0 };
    const target = await drive.sharing.link(path, drop !== undefined);
    const made = await this.#links.create(this.#login, target, {
      expires: asked.expires ?? undefined,
      password,
      drop,
      maker,
    });
    this.#log.info({ user: drive.account, id: made.link.id, path: target.path }, 'link made');
    return { ...made, path: target.path };
  }

  async change(secret: string, asked: AskedTerms): Promise<PlacedLink> {
    const { password, expires, drop } = asked;
    assertMayWrite(this.#drive.scope);
    this.#assertAhead(asked);
    const [found] = await this.working((_, link) => link.id === idIn(secret));
    if (!found) throw new HttpError(404, 'You have no working public link with that id.');
    if (drop && !found.link.drop) throw new HttpError(400, 'drop: only a link that takes files has a limit.');
    const hashed = password && (await hashPassword(password));
    const changed = await this.#links.change(found.link, this.#login, (stored) => ({
      password: hashed === null ? undefined : (hashed ?? stored.password),
      expires: expires === null ? undefined : (expires ?? stored.expires),
      drop: stored.drop && { ...stored.drop, ...drop },
    }));
    this.#log.info({ user: this.#drive.account, id: found.link.id }, 'link changed');
    return { ...changed, path: found.path };
  }

  async revoke(secret: string): Promise<void> {
    const link = (await this.#reachable()).find(({ id }) => id === idIn(secret));
    if (!link) throw new HttpError(404, 'You have no public link with that id.');
    await this.#links.end(link);
    this.#log.info({ user: this.#drive.account, id: link.id }, 'link revoked');
  }

  async #reachable(): Promise<StoredLink[]> {
    const { account, scope } = this.#drive;
    return (await this.#links.ownedBy(account)).filter(
      ({ maker }) => !scope.delegated || (maker && maker === this.#maker),
    );
  }

  #assertAhead({ expires }: AskedTerms): void {
    if (typeof expires === 'number' && expires <= this.#links.now())
      throw new HttpError(400, 'expires: that time has passed.', { code: 'time-passed' });
  }
}
