import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { type LinkPasswords, needsPassword, passFor } from '../access/link-passwords.ts';
import { parseBasic } from '../access/login.ts';
import type { Exchange } from '../http/exchange.ts';
import { cookieIn } from '../http/headers.ts';
import type { StoredLink } from '../state/index.ts';
import { readForm } from '../web/json.ts';
import { isPageLoad } from '../web/plain-page.ts';
import { cookieFor } from './browser-sign-in.ts';
import type { Peer } from './peer.ts';

const COOKIE = 'tucha-link';

interface Gate {
  readonly passwords: LinkPasswords;
  readonly link: StoredLink;
  readonly secret: string;
  readonly peer: Peer;
}

/** Throws unless the link has no password, or the visitor has given it: as a Basic login, or earlier in the form. */
export async function admit(request: IncomingMessage, { passwords, link, secret, peer }: Gate): Promise<void> {
  if (link.password === undefined) return;
  const { authorization = '' } = request.headers;
  const [given, pass] = [Buffer.from(cookieIn(request, COOKIE) ?? ''), Buffer.from(passFor(link, secret))];
  if (given.length === pass.length && timingSafeEqual(given, pass)) return;
  // Ignore Basic credentials on a page load: browsers send the gateway's login, which is not a guess at this password.
  const password = isPageLoad(request) ? undefined : parseBasic(authorization)?.password;
  if (!password) throw needsPassword();
  await passwords.assertRight(link, password, peer.address);
}

export async function takeForm(form: Omit<Exchange, 'drive'>, gate: Gate, target: string): Promise<void> {
  const { passwords, link, secret, peer } = gate;
  const fields = await readForm(form);
  await passwords.assertRight(link, fields.get('password') ?? '', peer.address);
  const cookie = cookieFor(peer, COOKIE, passFor(link, secret), form.base);
  form.response.writeHead(303, { Location: target, 'Set-Cookie': cookie, 'Content-Length': 0 }).end();
}
