import type { Credentials } from '../access/credentials.ts';
import type { Devices } from '../access/devices.ts';
import type { Session } from '../access/sessions.ts';
import type { Exchange } from '../dav/exchange.ts';
import { type createDav, encodePath, HttpError, SYNC_DAV_FOLDER, SYNC_FOLDER } from '../dav/index.ts';
import { isWithin, nameOf, parentOf, rebase } from '../drive/paths.ts';
import { sendDeviceOutcome, sendDeviceQuestion } from '../web/device-page.ts';
import { methodNotAllowed, readForm, sendJson } from '../web/json.ts';
import { isPageLoad } from '../web/plain-page.ts';
import { signInIdOf } from '../web/sign-in-id.ts';
import { sendSignInPage } from '../web/sign-in-page.ts';
import type { Peer } from './peer.ts';

const LOGIN_FOLDER = `${SYNC_FOLDER}/login`;
const POLL = '/index.php/login/v2/poll';
const OCS = /^\/ocs\/v[12]\.php(\/.*)$/;

/** Clients warn of a server older than their own release. This one has all that they need of that version. */
const VERSION = { major: 28, minor: 0, micro: 0, string: '28.0.0', edition: '' };
const STATUS = {
  installed: true,
  maintenance: false,
  needsDbUpgrade: false,
  version: `${VERSION.string}.0`,
  versionstring: VERSION.string,
  edition: '',
  productname: 'Tucha',
};
const CAPABILITIES = {
  core: { pollinterval: 30 },
  dav: { chunking: '1.0' },
  files: { bigfilechunking: true },
  checksums: { supportedTypes: ['SHA1', 'MD5'], preferredUploadType: 'SHA1' },
  // Left out, this would mean yes.
  files_sharing: { api_enabled: false },
};

interface Parts {
  readonly devices: Devices;
  readonly credentials: Credentials;
  readonly dav: ReturnType<typeof createDav>;
}

/** The form that answers a device's request is no sign-in form. */
export function isAnswerToDevice(path: string, query: URLSearchParams): boolean {
  return parentOf(path) === LOGIN_FOLDER && query.has('answer');
}

function assertMethod({ request }: Pick<Exchange, 'request'>, method: string): void {
  if (request.method !== method) throw methodNotAllowed(method);
}

function sendOcs({ response, path }: Pick<Exchange, 'response' | 'path'>, data: object): void {
  const meta = { status: 'ok', statuscode: path.includes('/ocs/v1.php/') ? 100 : 200, message: 'OK' };
  sendJson(response, 200, { ocs: { meta, data } });
}

/** What Nextcloud's sync clients ask for below their server address. */
export class SyncRoutes {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** False unless it is a route that needs no sign-in. */
  async serveStranger(asked: Omit<Exchange, 'drive'>, peer: Peer): Promise<boolean> {
    const { devices } = this.#parts;
    const { request, response, origin, base, log } = asked;
    const server = origin + base + SYNC_FOLDER;
    switch (rebase(asked.path, SYNC_FOLDER, '/')) {
      case '/':
        assertMethod(asked, 'GET');
        // A client's "open in browser". The client itself would take the 401 there for a server without the login flow.
        if (isPageLoad(request)) response.writeHead(302, { Location: `${base}/`, 'Content-Length': 0 }).end();
        else sendJson(response, 200, STATUS);
        return true;
      // The desktop client offers the login flow only if it gets these before it has signed in.
      case '/ocs/v1.php/cloud/capabilities':
      case '/ocs/v2.php/cloud/capabilities':
        sendOcs(asked, { version: VERSION, capabilities: CAPABILITIES });
        return true;
      case '/status.php':
        sendJson(response, 200, STATUS);
        return true;
      case '/index.php/login/v2': {
        assertMethod(asked, 'POST');
        const userAgent = Buffer.from(request.headers['user-agent'] ?? '', 'latin1').toString();
        const { token, ticket } = await devices.begin(userAgent, peer.address);
        sendJson(response, 200, {
          poll: { token, endpoint: server + POLL },
          login: `${origin}${base}${LOGIN_FOLDER}/${ticket}`,
        });
        return true;
      }
      case POLL: {
        assertMethod(asked, 'POST');
        const token = (await readForm(asked)).get('token') ?? '';
        const made = await devices.collect(token);
        if (!made) throw new HttpError(404, 'This sign-in has not been approved, or is over.');
        log.info({ user: made.account, id: made.id, root: '/', right: 'read-write' }, 'app password made');
        sendJson(response, 200, { server, loginName: made.account, appPassword: made.password });
        return true;
      }
      default:
        return false;
    }
  }

  async serve(exchange: Exchange, session: Session): Promise<void> {
    const { path, drive } = exchange;
    if (parentOf(path) === LOGIN_FOLDER && exchange.query.has('switch'))
      return sendSignInPage(exchange.request, exchange.response, { action: `${exchange.base}${encodePath(path)}` });
    if (parentOf(path) === LOGIN_FOLDER) return this.#askUser(exchange, session);
    const isDav = ['files', 'uploads'].some((folder) => isWithin(parentOf(path), `${SYNC_DAV_FOLDER}/${folder}`));
    if (isDav) return this.#parts.dav.handle({ ...exchange, fingerprint: await drive.syncing.attend() });
    const route = OCS.exec(rebase(path, SYNC_FOLDER, '/'))?.[1];
    if (route === '/core/apppassword') return this.#revoke(exchange, session);
    if (route !== '/cloud/user') throw new HttpError(404, 'The gateway serves no such address to sync clients.');
    assertMethod(exchange, 'GET');
    const { account } = drive;
    // The id becomes a name in a path.
    sendOcs(exchange, {
      id: account.replaceAll('/', '_'),
      'display-name': account,
      displayname: account,
      email: account,
    });
  }

  /** A client asks for this when its account is removed. */
  async #revoke(exchange: Exchange, { grant }: Session): Promise<void> {
    assertMethod(exchange, 'DELETE');
    if (grant?.credential.kind !== 'app-password') throw new HttpError(403, 'Only an app password can revoke itself.');
    await this.#parts.credentials.revoke(grant.credential);
    exchange.log.info({ user: exchange.drive.account, id: grant.credential.id }, 'app password revoked');
    sendOcs(exchange, []);
  }

  async #askUser({ request, response, drive, path, query }: Exchange, { password }: Session): Promise<void> {
    const { devices } = this.#parts;
    const [ticket, { account }, signIn] = [nameOf(path), drive, signInIdOf(drive)];
    if (drive.scope.delegated) return sendDeviceOutcome(request, response, 'delegated');
    // If another tab has changed the sign-in since the question was shown, it is asked again.
    const isAnswer = request.method === 'POST' && (query.get('as') ?? signIn) === signIn;
    const given = query.get('answer') === 'allow' ? 'allowed' : 'denied';
    const answer = await (isAnswer
      ? devices.answer(ticket, { account, password }, given)
      : devices.answerOf(ticket, account));
    const device = answer ? undefined : await devices.waiting(ticket);
    if (device) sendDeviceQuestion(request, response, { name: device.name, account, signIn });
    else sendDeviceOutcome(request, response, answer ?? 'over');
  }
}
