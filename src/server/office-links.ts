import { z } from 'zod';
import type { Credentials } from '../access/credentials.ts';
import { exemptMatcher } from '../access/exempt.ts';
import { createOfficeLink } from '../access/office-links.ts';
import type { Session } from '../access/sessions.ts';
import { READING_METHODS } from '../dav/index.ts';
import { propstatXml, responseXml, sendMultistatus } from '../dav/xml/multistatus.ts';
import { isWithin, namesOf, RESERVED_FOLDER, rebase } from '../drive/paths.ts';
import type { Drive } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import type { Credential } from '../state/index.ts';
import { methodNotAllowed, readJson, sendJson } from '../web/json.ts';
import { findGrantRoot } from './grant-root.ts';

export const OFFICE_LINKS_ROUTE = `${RESERVED_FOLDER}/api/open-links`;

const LINK_METHODS = [...READING_METHODS, 'PUT', 'LOCK', 'UNLOCK', 'PROPPATCH', 'OPTIONS'];

/** Makes a link to one file that needs no sign-in, because Microsoft 365 blocks Basic prompts. */
export async function makeOfficeLink(exchange: Exchange, session: Session, credentials: Credentials): Promise<void> {
  const { request, response, drive } = exchange;
  if (request.method !== 'POST') throw methodNotAllowed('POST');
  const asked = await readJson(exchange, z.strictObject({ path: z.string().min(1) }));
  const path = await findGrantRoot(drive, asked.path, 'file');
  sendJson(response, 201, await createOfficeLink(exchange, session, credentials, { path }));
}

export function secretOfOfficeLink(path: string): string {
  return namesOf(path)[2] ?? '';
}

/** LibreOffice asks for the document's folder before each save, and gives up on a 404. */
function isProbeOfLinkFolder({ request, path }: Exchange): boolean {
  return namesOf(path).length === 3 && READING_METHODS.includes(request.method ?? '');
}

/** Shows the link's folder as empty, as the client already knows the name of the only file. */
function answerProbe({ request, response, base, path }: Exchange): void {
  if (request.method !== 'PROPFIND') return void response.writeHead(200, { 'Content-Length': 0 }).end();
  const collection = propstatXml('<d:resourcetype><d:collection/></d:resourcetype>', 200);
  sendMultistatus(response, responseXml(`${base}${encodePath(path)}/`, collection));
}

/** Turns a request below a link into one for the file itself, or refuses it. */
function confineToLink(exchange: Exchange, name: string): Exchange {
  const { request, response, path, base } = exchange;
  const method = request.method ?? '';
  // Office tries to create lock and temporary files beside the document. They must not overwrite the document.
  if (namesOf(path).slice(3).join('/').normalize() !== name.normalize()) {
    throw new HttpError(READING_METHODS.includes(method) ? 404 : 403, 'This link opens one file, and nothing else.');
  }
  if (!LINK_METHODS.includes(method)) throw new HttpError(403, `This link does not allow ${method}.`);
  request.headers.depth = '0';
  response.setHeader('Referrer-Policy', 'no-referrer');
  return { ...exchange, base: base + encodePath(path), path: '/', query: new URLSearchParams() };
}

/** Serves a request to an Office link. The URL keeps the name that the file had when the link was made. */
export async function serveOfficeLink(
  exchange: Exchange,
  { grant }: Session,
  credentials: Credentials,
  serveDav: (exchange: Exchange) => Promise<void>,
): Promise<void> {
  if (isProbeOfLinkFolder(exchange)) return answerProbe(exchange);
  const confined = confineToLink(exchange, grant?.credential.name ?? '');
  const drive = await confined.drive.follow();
  const maker = grant && (await credentials.makerOf(grant));
  if (maker && !(await mayGrant(maker, drive)))
    throw new HttpError(403, 'This file has left what the link’s maker may reach.');
  await serveDav({ ...confined, drive });
}

/** Whether the app password could still make this link, given the current paths of the file and of its own root. */
async function mayGrant(maker: Credential, link: Drive): Promise<boolean> {
  const { node, since, right, exempt } = maker;
  const root = node === undefined ? '/' : await link.pathOf({ node, since });
  if (root === undefined || !isWithin(link.scope.root, root)) return false;
  const isExempt = exempt && exemptMatcher(exempt)(rebase(link.scope.root, root, '/'));
  return right !== 'append-only' || link.scope.right !== 'read-write' || Boolean(isExempt);
}
