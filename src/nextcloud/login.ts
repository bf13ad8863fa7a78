import type { IncomingMessage } from 'node:http';
import type { Credentials } from '../access/credentials.ts';
import { type Devices, deviceName } from '../access/devices.ts';
import type { Session } from '../access/sessions.ts';
import { assertWholeAccount } from '../drive/index.ts';
import { nameOf, parentOf } from '../drive/paths.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import { readForm } from '../web/json.ts';
import { signInIdOf } from '../web/sign-in-id.ts';
import { sendSignInPage } from '../web/sign-in-page.ts';
import { POLL_ROUTE, SYNC_FOLDER } from './address.ts';
import { sendDeviceOutcome, sendDeviceQuestion } from './device-page.ts';
import type { Asked } from './ocs.ts';

/** Each waiting device has a page in this folder. */
export const LOGIN_FOLDER = `${SYNC_FOLDER}/login`;
const WHOLE_ACCOUNT = { root: '/', right: 'read-write' } as const;

/** Whether a request answers a device's sign-in request, and so must not be taken for the sign-in form. */
export function isAnswerToDevice(path: string, query: URLSearchParams): boolean {
  return parentOf(path) === LOGIN_FOLDER && query.has('answer');
}

function userAgentOf({ headers }: IncomingMessage): string {
  return Buffer.from(headers['user-agent'] ?? '', 'latin1').toString();
}

/** Issues and revokes the app passwords of Nextcloud clients. `server` is the URL that the client knows. */
export class Logins {
  readonly #devices: Devices;
  readonly #credentials: Credentials;

  constructor(devices: Devices, credentials: Credentials) {
    this.#devices = devices;
    this.#credentials = credentials;
  }

  async begin({ request, origin, base }: Asked, server: string, ipAddress: string): Promise<object> {
    const { token, ticket } = await this.#devices.begin(userAgentOf(request), ipAddress);
    return { poll: { token, endpoint: server + POLL_ROUTE }, login: `${origin}${base}${LOGIN_FOLDER}/${ticket}` };
  }

  async poll(asked: Asked, server: string): Promise<object> {
    const made = await this.#devices.collect(asked.query.get('token') ?? (await readForm(asked)).get('token') ?? '');
    if (!made) throw new HttpError(404, 'This sign-in has not been approved, or is over.');
    asked.log.info({ user: made.account, id: made.id, ...WHOLE_ACCOUNT }, 'app password made');
    return { server, loginName: made.account, appPassword: made.password };
  }

  /** Serves the page on which the user allows or denies a device. */
  async askUser({ request, response, drive, base, path, query }: Exchange, { password }: Session): Promise<void> {
    if (query.has('switch')) return sendSignInPage(request, response, { action: base + encodePath(path) });
    const devices = this.#devices;
    const [ticket, { account }, signIn] = [nameOf(path), drive, signInIdOf(drive)];
    if (drive.scope.delegated) return sendDeviceOutcome(request, response, 'delegated');
    // If another tab has changed the sign-in since the question was shown, ask again.
    const isAnswer = request.method === 'POST' && (query.get('as') ?? signIn) === signIn;
    const given = query.get('answer') === 'allow' ? 'allowed' : 'denied';
    const answer = await (isAnswer
      ? devices.answer(ticket, { account, password }, given)
      : devices.answerOf(ticket, account));
    const device = answer ? undefined : await devices.waiting(ticket);
    if (device) sendDeviceQuestion(request, response, { name: device.name, account, signIn });
    else sendDeviceOutcome(request, response, answer ?? 'over');
  }

  /** Issues an app password to a client that signed in with the account's own password. */
  async exchangePassword({ request, drive, log }: Exchange, { password }: Session, ipAddress: string): Promise<object> {
    // Guards against CSRF: any site can make a browser send this GET, but not with a custom header.
    if (!('ocs-apirequest' in request.headers)) throw new HttpError(400, 'Send the header OCS-APIRequest: true.');
    assertWholeAccount(drive.scope);
    const { account } = drive;
    const terms = {
      ...WHOLE_ACCOUNT,
      kind: 'app-password',
      account,
      name: deviceName(userAgentOf(request), ipAddress),
    } as const;
    const { credential, secret } = await this.#credentials.create(terms, { password });
    log.info({ user: account, id: credential.id, ...WHOLE_ACCOUNT }, 'app password made');
    return { apppassword: secret };
  }

  /** Revokes the calling app password. A client does this when the user removes the account from it. */
  async revoke({ drive, log }: Exchange, { grant }: Session): Promise<object> {
    if (grant?.credential.kind !== 'app-password') throw new HttpError(403, 'Only an app password can revoke itself.');
    await this.#credentials.revoke(grant.credential);
    log.info({ user: drive.account, id: grant.credential.id }, 'app password revoked');
    return [];
  }
}
