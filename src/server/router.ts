import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Credentials } from '../access/credentials.ts';
import { appPasswordOf } from '../access/credentials.ts';
import type { Devices } from '../access/devices.ts';
import { OwnLinks } from '../access/own-links.ts';
import type { PublicLinks } from '../access/public-links.ts';
import type { Session, Sessions } from '../access/sessions.ts';
import { answerOptions, type createDav, isFilesAlias } from '../dav/index.ts';
import { isDriveError } from '../drive/errors.ts';
import { toDriveError } from '../drive/index.ts';
import { isWithin, OFFICE_LINKS_FOLDER, PUBLIC_FOLDER, RESERVED_FOLDER } from '../drive/paths.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { assertPlainBody } from '../http/headers.ts';
import { encodePath, parseRequestPath } from '../http/paths.ts';
import {
  type Address,
  addressOf,
  extraMethodsAt,
  isAnswerToDevice,
  NextcloudRoutes,
  pathInFiles,
  refusalFor,
} from '../nextcloud/index.ts';
import { sendErrorPage } from '../web/error-page.ts';
import { isForWeb, serveWeb } from '../web/index.ts';
import { isPageLoad } from '../web/plain-page.ts';
import { follow } from '../web/route.ts';
import { assertMeantForSignIn } from '../web/sign-in-id.ts';
import { sendSignInPage } from '../web/sign-in-page.ts';
import { APP_PASSWORDS_ROUTE, serveAppPasswords } from './app-passwords.ts';
import { BrowserSignIn, isSignInForm, SESSION_ROUTE, secretInCookie } from './browser-sign-in.ts';
import type { FailedUploads } from './failed-uploads.ts';
import { linkRouteFor } from './link-routes.ts';
import { makeOfficeLink, OFFICE_LINKS_ROUTE, secretOfOfficeLink, serveOfficeLink } from './office-links.ts';
import { forbidEmbedding, grantListedOrigin, refuseCrossSite } from './other-sites.ts';
import type { Peer } from './peer.ts';
import type { RequestBody } from './request-body.ts';
import { answerLinkOptions, type Visitors } from './visitors.ts';

/** A request before sign-in. */
export interface Visit {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly peer: Peer;
  readonly body: RequestBody;
  /** Set by the router, for the log. */
  session?: Session;
  /** Set for a request that is meant for a Nextcloud server. */
  nextcloud?: Address;
  link?: { readonly owner: string; readonly id: string };
}

export interface RouterOptions {
  readonly prefix: string;
  readonly corsOrigins?: readonly string[];
  readonly sessions: Sessions;
  readonly credentials: Credentials;
  readonly links: PublicLinks;
  readonly visitors: Visitors;
  readonly devices: Devices;
  readonly dav: ReturnType<typeof createDav>;
  readonly failedUploads: FailedUploads;
  readonly log: Logger;
}

/** A target may be a whole URL (RFC 9112, 3.2.2). */
function splitTarget(target: string): [rawPath: string, rawQuery?: string] {
  const relative = target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/?]*\/?/i, '/');
  const mark = relative.indexOf('?');
  return mark === -1 ? [relative] : [relative.slice(0, mark), relative.slice(mark + 1)];
}

/** Rebuilds the URL that a form redirects to. The raw path is not reused, as `//host` would lead to another site. */
function respelled(prefix: string, path: string, rawPath: string, rawQuery?: string): string {
  const slash = path === '/' || !rawPath.endsWith('/') ? '' : '/';
  return `${prefix}${encodePath(path)}${slash}${rawQuery ? `?${new URLSearchParams(rawQuery)}` : ''}`;
}

/** Whether the request stored, moved or removed a file or folder. Uploading a part does not count. */
function hasWritten({ request: { method = '' }, response, path }: Exchange, nextcloud: Address | undefined): boolean {
  const isFile = nextcloud
    ? pathInFiles(nextcloud.route) !== undefined
    : !isWithin(path, RESERVED_FOLDER) || isFilesAlias(path);
  const isOfFiles = method === 'MOVE' || method === 'COPY' || isFile;
  return (
    ['PUT', 'MKCOL', 'DELETE', 'MOVE', 'COPY'].includes(method) &&
    isOfFiles &&
    response.headersSent &&
    response.statusCode < 300
  );
}

/** Returns the request handler. It resolves when the response is written, and throws if an error must be sent. */
export function createRouter(options: RouterOptions): (visit: Visit) => Promise<void> {
  const { prefix, corsOrigins, sessions, credentials, links, visitors, devices, dav, failedUploads, log } = options;
  const browsers = new BrowserSignIn({ prefix, sessions, credentials });
  const nextcloud = new NextcloudRoutes({ devices, credentials, links, dav });

  /** `Authorization` takes precedence over the cookie, which a browser extension may send unintentionally. */
  function signIn(visit: Visit): Promise<Session> {
    const { request, peer } = visit;
    const { authorization } = request.headers;
    if (authorization === undefined && secretInCookie(request) !== undefined) return browsers.sessionOf(visit);
    return sessions.forAuthorization(authorization, peer.address, peer.isProxied ? undefined : request.socket);
  }

  /** Every route for a signed-in user. */
  async function dispatch(asked: Exchange, session: Session, visit: Visit): Promise<void> {
    assertMeantForSignIn(asked);
    const exchange = asked.drive.scope.pin ? { ...asked, drive: await asked.drive.follow() } : asked;
    if (isWithin(exchange.path, APP_PASSWORDS_ROUTE)) return serveAppPasswords(exchange, session, credentials);
    if (exchange.path === OFFICE_LINKS_ROUTE) return makeOfficeLink(exchange, session, credentials);
    if (visit.nextcloud) return nextcloud.serve(exchange, visit.nextcloud, session, visit.peer.address);
    if (!(await isForWeb(exchange))) return dav.handle(exchange);
    const ownLinks = new OwnLinks(links, session, log);
    const route = linkRouteFor(exchange, ownLinks, visitors);
    if (route) return follow(route, exchange);
    const canSignOut = session.grant?.credential.kind === 'browser';
    return serveWeb({ ...exchange, canSignOut, linksIn: (folder) => ownLinks.idsIn(folder) });
  }

  async function route(visit: Visit): Promise<void> {
    const { request, response, peer } = visit;
    const isListed = grantListedOrigin(request, response, corsOrigins);
    // Explorer asks at `/` whatever the prefix, and Office at a link's folder, both before any sign-in.
    // The answer is the same everywhere, so it tells a stranger nothing.
    if (request.method === 'OPTIONS')
      return request.url?.includes(`${PUBLIC_FOLDER}/`)
        ? answerLinkOptions(response)
        : answerOptions(response, extraMethodsAt(request));
    const [rawPath, rawQuery] = splitTarget(request.url ?? '');
    const path = parseRequestPath(rawPath, prefix);
    if (path === undefined) throw new HttpError(404, `The files are under ${prefix}/.`);
    forbidEmbedding(request, response, path);
    const body = (): AsyncIterable<Buffer> => visit.body.open();
    const query = new URLSearchParams(rawQuery);
    const { origin } = peer;
    const asked = { request, response, path, query, base: prefix, origin, log, body };
    // Public links need no cross-site check: their only authority is the secret in the URL.
    if (isWithin(path, PUBLIC_FOLDER)) {
      assertPlainBody(request);
      return visitors.serve(asked, peer, respelled(prefix, path, rawPath, rawQuery), (link) => {
        visit.link = link;
      });
    }
    refuseCrossSite(request, peer, isListed);
    visit.nextcloud = addressOf(request, path);
    if (visit.nextcloud && (await nextcloud.serveStranger(asked, visit.nextcloud, peer.address))) return;

    const isOfficeLink = isWithin(path, OFFICE_LINKS_FOLDER);
    if (!isOfficeLink && isSignInForm(request) && !isAnswerToDevice(path, query)) {
      visit.session = await browsers.signIn(
        { request, response, peer, body },
        respelled(prefix, path, rawPath, rawQuery),
      );
      return;
    }
    if (path === SESSION_ROUTE) return browsers.signOut(visit);
    let session: Session;
    try {
      session = await (isOfficeLink
        ? sessions.forSecret('link', secretOfOfficeLink(path), peer.address)
        : signIn(visit));
    } catch (error) {
      await failedUploads.afterSignIn(request, error);
      throw error;
    }
    visit.session = session;
    assertPlainBody(request);
    const exchange: Exchange = {
      request,
      response,
      drive: session.drive,
      path,
      query,
      base: prefix,
      origin,
      log,
      body,
    };
    try {
      await (isOfficeLink
        ? serveOfficeLink(exchange, session, credentials, (confined) => dav.handle(confined))
        : dispatch(await failedUploads.guard(exchange), session, visit));
    } catch (error) {
      throw isDriveError(toDriveError(error), 'signed-out') ? sessions.drop(session) : error;
    } finally {
      const device = appPasswordOf(session.grant);
      if (device) credentials.usage.note(device, hasWritten(exchange, visit.nextcloud));
    }
  }

  /** Sends a browser the sign-in form or an error page. If it sent `Authorization`, a 401 keeps its Basic challenge. */
  function answerBrowser({ request, response }: Visit, error: unknown): void {
    const refusal = toHttpError(toDriveError(error));
    if (response.headersSent || (refusal.status === 401 && request.headers.authorization)) throw error;
    if (refusal.status === 401) {
      sendSignInPage(request, response);
      return;
    }
    sendErrorPage(request, response, refusal, prefix);
    // Rethrow so that the error is logged.
    throw error;
  }

  return (visit) =>
    route(visit).catch(async (error: unknown) => {
      const { request, nextcloud: address, session } = visit;
      if (isPageLoad(request)) return answerBrowser(visit, error);
      throw address ? await refusalFor(request, address, session?.drive, toDriveError(error)) : error;
    });
}
