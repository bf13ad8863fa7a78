import type { Credentials } from '../access/credentials.ts';
import type { Devices } from '../access/devices.ts';
import { createOfficeLink } from '../access/office-links.ts';
import { OwnLinks } from '../access/own-links.ts';
import type { PublicLinks } from '../access/public-links.ts';
import type { Session } from '../access/sessions.ts';
import type { Dav } from '../dav/index.ts';
import { parentOf } from '../drive/paths.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { methodNotAllowed, readForm, sendJson } from '../web/json.ts';
import { isPageLoad } from '../web/plain-page.ts';
import { CAPABILITIES, describeUser, STATUS } from './about.ts';
import { type Address, DAV_ROUTE, LOGIN_ROUTE, POLL_ROUTE } from './address.ts';
import { serveFiles } from './files.ts';
import { LOGIN_FOLDER, Logins } from './login.ts';
import { type Asked, sendOcs } from './ocs.ts';
import { fileWithId, sendPreview } from './previews.ts';
import { PROVIDERS, searchNames, serveSearch } from './search.ts';
import { serveShares } from './shares.ts';

const OCS = /^\/ocs\/v[12]\.php(\/.*)$/s;
const SHARES = /^\/apps\/files_sharing\/api\/v1\/shares(?:\/(\d+))?$/;
const THUMBNAIL = /^\/index\.php\/apps\/files\/api\/v1\/thumbnail\/(\d+)\/\d+(\/.+)$/s;

/** Never sent in the OCS envelope, or the desktop client would conclude that terms of service must be signed. */
const NO_ROUTE = new HttpError(404, 'The gateway serves no such address to Nextcloud’s clients.');

interface Parts {
  readonly devices: Devices;
  readonly credentials: Credentials;
  readonly links: PublicLinks;
  readonly dav: Dav;
}

function assertMethod({ request }: Asked, method: string): void {
  if (request.method !== method) throw methodNotAllowed(method);
}

function urlOf({ origin, base }: Asked, { server }: Address): string {
  return origin + base + server;
}

/** The routes that Nextcloud's clients use below their server address. */
export class NextcloudRoutes {
  readonly #parts: Parts;
  readonly #logins: Logins;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#logins = new Logins(parts.devices, parts.credentials);
  }

  /** Serves the routes that need no sign-in. Resolves to false for any other route. */
  async serveStranger(asked: Asked, address: Address, ipAddress: string): Promise<boolean> {
    const { request, response, base } = asked;
    switch (address.route) {
      case '/':
        assertMethod(asked, 'GET');
        // Redirect only a browser ("open in browser"). The client would read the 401 there as "no login flow".
        if (address.server && isPageLoad(request))
          response.writeHead(302, { Location: `${base}/`, 'Content-Length': 0 }).end();
        else sendJson(response, 200, STATUS);
        return true;
      case '/status.php':
        sendJson(response, 200, STATUS);
        return true;
      // Without this answer, the Android app takes a Wi-Fi network for one with a sign-in page, and uploads nothing.
      case '/index.php/204':
        response.writeHead(204).end();
        return true;
      // The desktop client offers the login flow only if it can read the capabilities before signing in.
      case '/ocs/v1.php/cloud/capabilities':
      case '/ocs/v2.php/cloud/capabilities':
        sendOcs(asked, CAPABILITIES);
        return true;
      case LOGIN_ROUTE:
        assertMethod(asked, 'POST');
        sendJson(response, 200, await this.#logins.begin(asked, urlOf(asked, address), ipAddress));
        return true;
      case POLL_ROUTE:
        assertMethod(asked, 'POST');
        sendJson(response, 200, await this.#logins.poll(asked, urlOf(asked, address)));
        return true;
      default:
        return false;
    }
  }

  async serve(exchange: Exchange, address: Address, session: Session, ipAddress: string): Promise<void> {
    const { route } = address;
    if (await serveFiles(this.#parts.dav, exchange, address)) return;
    if (parentOf(exchange.path) === LOGIN_FOLDER) return this.#logins.askUser(exchange, session);
    if (route === DAV_ROUTE && exchange.request.method === 'SEARCH') return serveSearch(exchange, address);
    const ocs = OCS.exec(route)?.[1];
    if (ocs === undefined) return servePicture(exchange, route);
    try {
      sendOcs(exchange, await this.#ocsData(exchange, ocs, urlOf(exchange, address), session, ipAddress));
    } catch (error) {
      const { status, message } = toHttpError(error);
      if (error !== NO_ROUTE && [400, 403, 404, 409].includes(status)) sendOcs(exchange, [], status, message);
      // Rethrow even if a response was sent, so that the error is logged.
      throw error;
    }
  }

  async #ocsData(
    exchange: Exchange,
    route: string,
    server: string,
    session: Session,
    ipAddress: string,
  ): Promise<object> {
    const share = SHARES.exec(route);
    if (share) return serveShares(exchange, new OwnLinks(this.#parts.links, session, exchange.log), share[1]);
    switch (`${exchange.request.method} ${route}`) {
      case 'GET /cloud/user':
        return describeUser(exchange.drive);
      case 'GET /core/getapppassword':
        return this.#logins.exchangePassword(exchange, session, ipAddress);
      case 'DELETE /core/apppassword':
        return this.#logins.revoke(exchange, session);
      // The apps hand this address to a video player, which cannot sign in.
      case 'POST /apps/dav/api/v1/direct': {
        const { path } = await fileWithId(
          exchange.drive,
          exchange.query.get('fileId') ?? (await readForm(exchange)).get('fileId'),
        );
        return createOfficeLink(exchange, session, this.#parts.credentials, { path, isReadOnly: true });
      }
      case 'GET /search/providers':
        return PROVIDERS;
      case 'GET /search/providers/files/search':
        return searchNames(exchange, server);
      default:
        throw NO_ROUTE;
    }
  }
}

async function servePicture(exchange: Exchange, route: string): Promise<void> {
  const [, width, path] = THUMBNAIL.exec(route) ?? [];
  if (path === undefined && route !== '/index.php/core/preview') throw NO_ROUTE;
  assertMethod(exchange, 'GET');
  const { drive, query } = exchange;
  const entry = await (path === undefined ? fileWithId(drive, query.get('fileId')) : drive.stat(path));
  await sendPreview(exchange, entry, Number(width ?? query.get('x')));
}
