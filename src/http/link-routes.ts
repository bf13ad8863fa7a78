import { z } from 'zod';
import { hashPassword } from '../access/link-passwords.ts';
import type { OwnersLogin, OwnLink, PublicLinks } from '../access/public-links.ts';
import { idIn } from '../access/sealing.ts';
import type { Session } from '../access/sessions.ts';
import type { Exchange } from '../dav/exchange.ts';
import { encodePath, HttpError, parseRequestPath } from '../dav/index.ts';
import { assertMayWrite, assertWholeAccount } from '../drive/index.ts';
import { nameOf, parentOf } from '../drive/paths.ts';
import type { Drive, LinkState, Source } from '../drive/types.ts';
import type { StoredLink } from '../state/index.ts';
import { API_FOLDER } from '../web/account-routes.ts';
import { entryJson } from '../web/entries.ts';
import { readJson } from '../web/json.ts';
import { drivePath, readQuery, time } from '../web/parameters.ts';
import { answer, noContent, type Route } from '../web/route.ts';
import type { LinkJson } from '../web/wire.ts';
import { PUBLIC_FOLDER, type Visitors } from './visitors.ts';

const SECRET_IN_URL = /(?:^|\/\.tucha\/s\/)(tdav-[0-9a-f-]+)(\/[^?#]*)?(?:[?#]|$)/;
/** The list asks Tucha about each link, and must not take all day over it. */
const CONFIRM_FOR_MS = 3000;

const newLink = z.strictObject({
  path: drivePath,
  password: z.string().min(1).max(1024).optional(),
  expires: time.optional(),
  drop: z.strictObject({ limit: z.int().positive() }).optional(),
});
const changedLink = z.strictObject({
  password: newLink.shape.password.nullable(),
  expires: time.nullish(),
  drop: newLink.shape.drop,
});
const linkToSave = z.strictObject({ link: z.string().trim().min(1), folder: drivePath });

function linkJson(
  { origin, base }: Exchange,
  { link, secret, isOutdated }: OwnLink,
  { path, ended }: LinkState,
): LinkJson {
  const { target, password, expires, drop } = link;
  const { kind } = target;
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
  readonly #drive: Drive;

  constructor(links: PublicLinks, visitors: Visitors, { drive, password }: Session) {
    this.#links = links;
    this.#drive = drive;
    this.#visitors = visitors;
    this.#login = { account: drive.account, password };
  }

  routeAt(path: string): Route | undefined {
    if (path === `${API_FOLDER}/saved-links`) return { POST: answer(201, (exchange) => this.#save(exchange)) };
    if (path !== `${API_FOLDER}/links`) return undefined;
    return {
      GET: answer(200, (exchange) => this.#list(exchange)),
      POST: answer(201, (exchange) => this.#create(exchange)),
      PATCH: answer(200, (exchange) => this.#change(exchange)),
      DELETE: noContent((exchange) => this.#revoke(exchange)),
    };
  }

  async idsIn(folder: string): Promise<Map<string, string>> {
    const found = await this.#working((path) => path === folder || parentOf(path) === folder);
    return new Map(found.map(({ path, secret }) => [path, secret]));
  }

  async #working(isWanted: (path: string, link: StoredLink) => boolean): Promise<(OwnLink & { path: string })[]> {
    const found: (OwnLink & { path: string })[] = [];
    for (const link of await this.#links.ownedBy(this.#login.account)) {
      const { path, ended } = await this.#drive.sharing.recall(link);
      if (!ended && isWanted(path, link)) found.push({ ...(await this.#links.show(link, this.#login)), path });
    }
    return found.filter(({ isOutdated }) => !isOutdated);
  }

  async #list(exchange: Exchange): Promise<LinkJson[]> {
    const { sharing } = exchange.drive;
    const found: LinkJson[] = (await sharing.tuchaLinks()).map((link) => ({ ...link, tucha: true }));
    const until = performance.now() + CONFIRM_FOR_MS;
    for (const link of (await this.#links.ownedBy(this.#login.account)).toReversed()) {
      const state = await (performance.now() < until ? sharing.confirm(link) : sharing.recall(link));
      // The end of a save could bring the file back, and with it a link that its owner has seen gone.
      if (state.ended === 'deleted') await this.#links.end(link);
      else found.unshift(linkJson(exchange, await this.#links.show(link, this.#login), state));
    }
    return found;
  }

  async #create(exchange: Exchange): Promise<LinkJson> {
    const { drive, log } = exchange;
    assertWholeAccount(drive.scope);
    const { path, ...asked } = await readJson(exchange, newLink);
    const { expires } = asked;
    this.#assertAhead(expires);
    const stored = (await drive.stat(path))?.path;
    // Asking again for a link without options gives the same one.
    for (const same of isPlain(asked) ? await this.#working((at, link) => at === stored && isPlain(link)) : []) {
      assertMayWrite(drive.scope);
      const confirmed = await drive.sharing.confirm(same.link);
      if (!confirmed.ended && confirmed.path === stored) return linkJson(exchange, same, confirmed);
    }
    const password = asked.password && (await hashPassword(asked.password));
    const drop = asked.drop && { ...asked.drop, bytes: 0, files: 0 };
    const target = await drive.sharing.link(path, drop !== undefined);
    const made = await this.#links.create(this.#login, target, { expires, password, drop });
    log.info({ user: drive.account, id: made.link.id, path: made.link.target.path }, 'link made');
    return linkJson(exchange, made, target);
  }

  #assertAhead(expires: number | null | undefined): void {
    if (typeof expires === 'number' && expires <= this.#links.now())
      throw new HttpError(400, 'expires: that time has passed.', { code: 'time-passed' });
  }

  /** A term that is left out stays, and null takes one away. */
  async #change(exchange: Exchange): Promise<LinkJson> {
    const { drive, log } = exchange;
    assertWholeAccount(drive.scope);
    assertMayWrite(drive.scope);
    const { id } = readQuery(exchange, { id: z.string().min(1) });
    const { password, expires, drop } = await readJson(exchange, changedLink);
    this.#assertAhead(expires);
    const [found] = await this.#working((_, link) => link.id === idIn(id));
    if (!found) throw new HttpError(404, 'You have no working public link with that id.');
    if (drop && !found.link.drop) throw new HttpError(400, 'drop: only a link that takes files has a limit.');
    const hashed = password && (await hashPassword(password));
    const changed = await this.#links.change(found.link, this.#login, (stored) => ({
      password: hashed === null ? undefined : (hashed ?? stored.password),
      expires: expires === null ? undefined : (expires ?? stored.expires),
      drop: stored.drop && { ...stored.drop, ...drop },
    }));
    log.info({ user: drive.account, id: found.link.id }, 'link changed');
    return linkJson(exchange, changed, found);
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
    const [, secret, inside = '/'] = SECRET_IN_URL.exec(link) ?? [];
    const path = parseRequestPath(Buffer.from(inside).toString('latin1'), '') ?? '/';
    const source: string | Source = secret ? await this.#visitors.sourceOf(secret, path) : link;
    return entryJson(await drive.sharing.saveLink(source, folder));
  }
}
