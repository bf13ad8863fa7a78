import type { ServerResponse } from 'node:http';
import type { AbsentOwners } from '../access/absent-owners.ts';
import type { LinkPasswords } from '../access/link-passwords.ts';
import type { PublicLinks } from '../access/public-links.ts';
import { type createDav, READING_METHODS } from '../dav/index.ts';
import { isDriveError } from '../drive/errors.ts';
import { type Drives, FULL_SCOPE, forVisitors, toDriveError } from '../drive/index.ts';
import { isWithin, nameOf, namesOf, PUBLIC_FOLDER, RESERVED_FOLDER, rebase } from '../drive/paths.ts';
import type { Drive, Scope, Source } from '../drive/types.ts';
import { HttpError, NOT_FOUND, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { dispositionOf } from '../http/headers.ts';
import { encodePath } from '../http/paths.ts';
import type { ReceiptStore, StoredLink } from '../state/index.ts';
import { API_FOLDER } from '../web/account-routes.ts';
import { ASSET_ROUTES } from '../web/assets.ts';
import { sendErrorPage } from '../web/error-page.ts';
import { isForWeb, serveWeb, wordOf } from '../web/index.ts';
import { sendLinkRefusal } from '../web/link-pages.ts';
import { isPageLoad } from '../web/plain-page.ts';
import type { WebExchange } from '../web/route.ts';
import { answer, follow } from '../web/route.ts';
import { sendShell } from '../web/shell.ts';
import type { VisitedLink } from '../web/wire.ts';
import { isSignInForm } from './browser-sign-in.ts';
import { Drops } from './drops.ts';
import { admit, takeForm } from './link-gate.ts';
import type { Peer } from './peer.ts';

/** The same response for every cause, so that a stranger learns nothing about the link. */
const GONE = new HttpError(404, 'This link does not work. It has expired or was revoked, or its file is gone.', {
  code: 'link-gone',
});

interface Parts {
  readonly links: PublicLinks;
  readonly receipts: ReceiptStore;
  readonly passwords: LinkPasswords;
  readonly owners: AbsentOwners;
  readonly drives: Drives;
  readonly dav: ReturnType<typeof createDav>;
  readonly readOnly: boolean;
}

type Opened = NonNullable<Awaited<ReturnType<PublicLinks['open']>>>;

/** Answers OPTIONS for a public link. Omitting WebDAV class 2 makes Finder mount the link read-only. */
export function answerLinkOptions(response: ServerResponse): void {
  response.writeHead(200, { DAV: '1', Allow: [...READING_METHODS, 'OPTIONS'].join(', '), 'Content-Length': 0 }).end();
}

/** Serves the gateway's public links to whoever has one. */
export class Visitors {
  readonly #parts: Parts;
  readonly #drops: Drops;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#drops = new Drops(parts.links, parts.receipts);
  }

  /** `asked.path` still includes the secret. `target` is where the password form redirects. `onOpen` is for the log. */
  async serve(
    asked: Omit<Exchange, 'drive'>,
    peer: Peer,
    target: string,
    onOpen: (link: StoredLink) => void,
  ): Promise<void> {
    const { request, response } = asked;
    const secret = namesOf(asked.path)[2] ?? '';
    const top = `${PUBLIC_FOLDER}/${secret}`;
    const inside = { ...asked, base: asked.base + encodePath(top), path: rebase(asked.path, top, '/') };
    response.setHeader('Referrer-Policy', 'no-referrer').setHeader('X-Robots-Tag', 'noindex, nofollow');
    let exchange: WebExchange;
    let link: StoredLink;
    try {
      const opened = await this.#open(secret);
      onOpen(opened.link);
      const gate = { passwords: this.#parts.passwords, link: opened.link, secret, peer };
      if (opened.link.password && isSignInForm(request)) return await takeForm(inside, gate, target);
      await admit(request, gate);
      const confirmed = await this.#confirm(opened);
      link = confirmed.link;
      // A drop folder gets the unfiltered drive: visitors cannot read it, and new names must avoid hidden files too.
      exchange = {
        ...inside,
        drive: link.drop ? confirmed.drive : forVisitors(confirmed.drive),
        visited: describe(confirmed),
      };
    } catch (error) {
      const { status } = toHttpError(toDriveError(error));
      if (!isPageLoad(request) || status === 500) throw error;
      return sendLinkRefusal(request, response, status);
    }
    await this.#route(exchange, link)
      .catch(goneIfEnded)
      .catch((error: unknown) => {
        if (isPageLoad(request) && !response.headersSent)
          sendErrorPage(request, response, toHttpError(toDriveError(error)), inside.base);
        throw error;
      });
  }

  /** Resolves a link to the source from which a signed-in user saves a copy. */
  async sourceOf(secret: string, path: string): Promise<Source> {
    const opened = await this.#open(secret);
    if (opened.link.password || opened.link.drop)
      throw new HttpError(403, 'A link that has a password, or takes files, cannot be saved. Open it in the browser.', {
        code: 'link-not-saveable',
      });
    const { drive, link } = await this.#confirm(opened);
    const inside = link.target.kind === 'file' ? '/' : path;
    if (!(await forVisitors(drive).stat(inside).catch(goneIfEnded))) throw NOT_FOUND;
    return drive.source(inside).catch(goneIfEnded);
  }

  async #open(secret: string): Promise<Opened> {
    const opened = await this.#parts.links.open(secret);
    if (!opened) throw GONE;
    return opened;
  }

  async #confirm(opened: Opened): Promise<Confirmed> {
    const { links, owners, drives, readOnly } = this.#parts;
    const owner = await owners.signIn(opened.link.owner, opened.password);
    // Read the link again: the login may have ended it, or shown that it belongs to the email's previous account.
    const link = (await links.ownedBy(opened.link.owner)).find(({ id }) => id === opened.link.id);
    if (!owner || !link || link.isVoid) throw GONE;
    const driveOn = (scope: Scope): Drive => drives.open(owner.client, scope, owner.accountId);
    const { path: root, ended } = await driveOn(FULL_SCOPE).sharing.confirm(link).catch(goneIfEnded);
    // Recovering a version 3 journal plan can point the link at another node. If so, confirm it again.
    const stored = ended && (await links.ownedBy(link.owner)).find(({ id }) => id === link.id);
    if (stored && stored.target.node !== link.target.node) return this.#confirm(opened);
    if (ended) throw GONE;
    const right = link.drop && !readOnly ? 'append-only' : 'read-only';
    return {
      link,
      drive: driveOn({ root, pin: link.target, right, device: link.id, delegated: true, isPublic: true }),
    };
  }

  async #route(exchange: WebExchange, link: StoredLink): Promise<void> {
    const { request, path } = exchange;
    if (ASSET_ROUTES.has(path)) return serveWeb(exchange);
    if (path === `${API_FOLDER}/link`)
      return follow({ GET: answer(200, async ({ visited = {} }) => visited) }, exchange);
    if (isWithin(path, RESERVED_FOLDER)) throw new HttpError(404, 'There is no such file or folder.');
    if (link.drop)
      return request.method === 'GET' && path === '/' && isPageLoad(request)
        ? sendShell(exchange)
        : this.#drops.take(exchange, link);
    if (!READING_METHODS.includes(request.method ?? ''))
      throw new HttpError(403, 'This link is read-only.', { code: 'link-read-only' });
    if (link.target.kind === 'file') return this.#serveFile(exchange, nameOf(exchange.drive.scope.root));
    return (await isForWeb(exchange)) ? serveWeb(exchange) : this.#parts.dav.handle(exchange);
  }

  /** Serves a link to a file. Any single name may follow the secret, as the file may have been renamed. */
  async #serveFile(asked: WebExchange, name: string): Promise<void> {
    const { request, response, path, query } = asked;
    if (namesOf(path).length > 1) throw new HttpError(404, 'This link opens one file, and nothing else.');
    const exchange = { ...asked, path: '/' };
    if (wordOf(exchange) !== undefined) return serveWeb(exchange);
    // The page's own frame also loads the file as a navigation, and marks that request with `?v`.
    if (isPageLoad(request) && !query.has('v')) return sendShell(exchange);

    if (request.method !== 'PROPFIND') response.setHeader('Content-Disposition', dispositionOf('inline', name));
    await this.#parts.dav.handle({ ...exchange, base: path === '/' ? asked.base : asked.base + encodePath(path) });
  }
}

interface Confirmed {
  readonly link: StoredLink;
  readonly drive: Drive;
}

function goneIfEnded(error: unknown): never {
  throw isDriveError(toDriveError(error), 'signed-out') ? GONE : error;
}

function describe({ link: { target, drop, expires }, drive }: Confirmed): VisitedLink {
  return {
    kind: drop ? 'drop' : target.kind,
    name: nameOf(drive.scope.root),
    expires: expires === undefined ? undefined : new Date(expires).toISOString(),
    room: drop && Math.max(0, drop.limit - drop.bytes),
  };
}
