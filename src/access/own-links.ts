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

/** The list asks Tucha about each link, and must not take all day over it. */
const CONFIRM_FOR_MS = 3000;

/** A link, with where its target is now. */
export type PlacedLink = OwnLink & LinkState;

/** In a change, a term that is left out stays, and null takes one away. `expires` is in Unix milliseconds. */
export interface AskedTerms {
  readonly password?: string | null;
  readonly expires?: number | null;
  readonly drop?: { readonly limit: number };
}

function isPlain({ password, expires, drop }: AskedTerms): boolean {
  return !password && !expires && !drop;
}

/** The public links that one sign-in manages. An app password reaches only those that it made. */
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

  /** The secrets of the links to a folder and to what it holds, by path. */
  async idsIn(folder: string): Promise<Map<string, string>> {
    const found = await this.working((path) => path === folder || parentOf(path) === folder);
    return new Map(found.map(({ path, secret }) => [path, secret]));
  }

  /** Those that have not ended, as far as the nodes say. Tucha is not asked. */
  async working(isWanted: (path: string, link: StoredLink) => boolean): Promise<PlacedLink[]> {
    const found: PlacedLink[] = [];
    for (const link of await this.#reachable()) {
      const { path, ended } = await this.#drive.sharing.recall(link);
      if (!ended && isWanted(path, link)) found.push({ ...(await this.#links.show(link, this.#login)), path });
    }
    return found.filter(({ isOutdated }) => !isOutdated);
  }

  /** Oldest first, with those that have ended for another reason than a deletion. */
  async all(): Promise<PlacedLink[]> {
    const { sharing } = this.#drive;
    const found: PlacedLink[] = [];
    const until = performance.now() + CONFIRM_FOR_MS;
    for (const link of (await this.#reachable()).toReversed()) {
      const state = await (performance.now() < until ? sharing.confirm(link) : sharing.recall(link));
      // The end of a save could bring the file back, and with it a link that its owner has seen gone.
      if (state.ended === 'deleted') await this.#links.end(link);
      else found.unshift({ ...(await this.#links.show(link, this.#login)), ...state });
    }
    return found;
  }

  /** As `create`, but asking again for a link without terms gives the same one. */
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
