import { z } from 'zod';
import { hashPassword } from '../access/link-passwords.ts';
import type { OwnersLogin, OwnLink, PublicLinks } from '../access/public-links.ts';
import { idIn } from '../access/sealing.ts';
import type { Session } from '../access/sessions.ts';
import type { Exchange } from '../dav/exchange.ts';
import { encodePath, HttpError } from '../dav/index.ts';
import { assertMayWrite, assertWholeAccount } from '../drive/index.ts';
import { nameOf, parentOf } from '../drive/paths.ts';
import type { Source } from '../drive/types.ts';
import { isGone, type StoredLink } from '../state/index.ts';
import { API_FOLDER } from '../web/account-routes.ts';
import { entryJson } from '../web/entries.ts';
import { readJson } from '../web/json.ts';
import { drivePath, readQuery, time } from '../web/parameters.ts';
import { answer, noContent, type Route } from '../web/route.ts';
import type { LinkJson } from '../web/wire.ts';
import { PUBLIC_FOLDER, type Visitors } from './visitors.ts';

const SECRET_IN_URL = /(?:^|\/\.tucha\/s\/)(tdav-[0-9a-f-]+)(?:[/?#]|$)/;
/** The list asks Tucha about each link, and must not take all day over it. */
const CONFIRM_FOR_MS = 3000;

const newLink = z.strictObject({
  path: drivePath,
  password: z.string().min(1).max(1024).optional(),
  expires: time.optional(),
  drop: z.strictObject({ limit: z.int().positive() }).optional(),
});
const linkToSave = z.strictObject({ link: z.string().trim().min(1), folder: drivePath });

function linkJson({ origin, base }: Exchange, { link, secret, isOutdated }: OwnLink): LinkJson {
  const { target, password, expires, drop } = link;
  const { kind, ended } = target;
  const path = (ended && target.left?.path) || target.path;
  return {
    id: secret,
    path,
    kind,
    url: `${origin}${base}${PUBLIC_FOLDER}/${secret}/${kind === 'file' ? encodePath(nameOf(path)) : ''}`,
    password: password === undefined ? undefined : true,
    expires: expires === undefined ? undefined : new Date(expires).toISOString(),
    drop: drop && { limit: drop.limit, used: drop.bytes },
    ended: isOutdated ? 'password-changed' : ended === 'replaced' ? ended : undefined,
  };
}

function isPlain({ password, expires, drop }: Partial<Record<'password' | 'expires' | 'drop', unknown>>): boolean {
  return password === undefined && expires === undefined && drop === undefined;
}

/** One account's public links: the gateway's, and those that Tucha serves. */
export class OwnLinks {
  readonly #links: PublicLinks;
  readonly #visitors: Visitors;
  readonly #login: OwnersLogin;

  constructor(links: PublicLinks, visitors: Visitors, { drive, password }: Session) {
    this.#links = links;
    this.#visitors = visitors;
    this.#login = { account: drive.account, password };
  }

  routeAt(path: string): Route | undefined {
    if (path === `${API_FOLDER}/saved-links`) return { POST: answer(201, (exchange) => this.#save(exchange)) };
    if (path !== `${API_FOLDER}/links`) return undefined;
    return {
      GET: answer(200, (exchange) => this.#list(exchange)),
      POST: answer(201, (exchange) => this.#create(exchange)),
      DELETE: noContent((exchange) => this.#revoke(exchange)),
    };
  }

  async idsIn(folder: string): Promise<Map<string, string>> {
    const found = await this.#working(({ target: { path } }) => path === folder || parentOf(path) === folder);
    return new Map(found.map(({ link, secret }) => [link.target.path, secret]));
  }

  async #working(isWanted: (link: StoredLink) => boolean): Promise<OwnLink[]> {
    const wanted = (await this.#links.ownedBy(this.#login.account)).filter(
      (link) => !link.target.ended && isWanted(link),
    );
    const shown = await Promise.all(wanted.map((link) => this.#links.show(link, this.#login)));
    return shown.filter(({ isOutdated }) => !isOutdated);
  }

  async #list(exchange: Exchange): Promise<LinkJson[]> {
    const { sharing } = exchange.drive;
    const found: LinkJson[] = (await sharing.tuchaLinks()).map((link) => ({ ...link, tucha: true }));
    const until = performance.now() + CONFIRM_FOR_MS;
    for (const stored of (await this.#links.ownedBy(this.#login.account)).toReversed()) {
      const link = performance.now() < until ? await sharing.confirm(stored) : stored;
      if (link && !isGone(link.target)) found.unshift(linkJson(exchange, await this.#links.show(link, this.#login)));
    }
    return found;
  }

  async #create(exchange: Exchange): Promise<LinkJson> {
    const { drive, log } = exchange;
    assertWholeAccount(drive.scope);
    const { path, ...asked } = await readJson(exchange, newLink);
    const { expires } = asked;
    if (expires !== undefined && expires <= this.#links.now())
      throw new HttpError(400, 'expires: that time has passed.');
    const stored = (await drive.stat(path))?.path;
    // Asking again for a link without options gives the same one.
    for (const same of isPlain(asked)
      ? await this.#working((link) => link.target.path === stored && isPlain(link))
      : []) {
      assertMayWrite(drive.scope);
      const confirmed = await drive.sharing.confirm(same.link);
      if (confirmed && !confirmed.target.ended) return linkJson(exchange, same);
    }
    const password = asked.password && (await hashPassword(asked.password));
    const drop = asked.drop && { ...asked.drop, bytes: 0, files: 0 };
    const made = await drive.sharing.link(path, drop !== undefined, (target) =>
      this.#links.create(this.#login, target, { expires, password, drop }),
    );
    log.info({ user: drive.account, id: made.link.id, path: made.link.target.path }, 'link made');
    return linkJson(exchange, made);
  }

  async #revoke(exchange: Exchange): Promise<void> {
    const { drive, log } = exchange;
    const { id } = readQuery(exchange, { id: z.string().min(1) });
    if (!idIn(id)) return drive.sharing.unpublish(id);
    assertWholeAccount(drive.scope);
    if (!(await this.#links.revoke(drive.account, id)))
      throw new HttpError(404, 'You have no public link with that id.');
    log.info({ user: drive.account, id: idIn(id) }, 'link revoked');
  }

  async #save(exchange: Exchange): Promise<object> {
    const { drive } = exchange;
    assertWholeAccount(drive.scope);
    const { link, folder } = await readJson(exchange, linkToSave);
    const secret = SECRET_IN_URL.exec(link)?.[1];
    const source: string | Source = secret ? await this.#visitors.sourceOf(secret) : link;
    return entryJson(await drive.sharing.saveLink(source, folder));
  }
}
