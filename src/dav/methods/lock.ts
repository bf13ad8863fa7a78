import { isDriveError } from '../../drive/errors.ts';
import { isWithin } from '../../drive/paths.ts';
import type { Entry, Lock, LockRequest } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { headerOf } from '../../http/headers.ts';
import { clientOf } from '../clients/index.ts';
import { guardOf } from '../conditions/guard.ts';
import { etagOf } from '../conditions/validators.ts';
import { depthOf, parseTimeout } from '../headers.ts';
import { LIMITS } from '../limits.ts';
import { activeLockXml } from '../properties/locks.ts';
import { endsInSlash, hrefOf, shownPath } from '../urls.ts';
import { readXmlText } from '../xml/body.ts';
import { XML_DECLARATION } from '../xml/escape.ts';
import { responseXml, sendMultistatus, sendXml, statusXml } from '../xml/multistatus.ts';
import { assertRoot, davChild, parseXml } from '../xml/parse.ts';
import { serialize } from '../xml/serialize.ts';
import { NAMES_A_FOLDER } from './put.ts';

export const TOKEN_MISMATCH = '<d:lock-token-matches-request-uri/>';

export async function lock(exchange: Exchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const seconds = parseTimeout(headerOf(request, 'timeout'), clientOf(request).shortestLockSeconds);
  const text = await readXmlText(exchange);
  if (text === '') return refresh(exchange, seconds);

  // Locking a free name makes a file there.
  if (endsInSlash(request) && !(await drive.stat(path))) throw new HttpError(409, NAMES_A_FOLDER);
  const wanted = { ...parseLockInfo(text), deep: depthOf(request, ['0', 'infinity']) === 'infinity', seconds };
  try {
    const { lock, entry, created } = await drive.locks.acquire(path, wanted, guardOf(exchange));
    const headers = { 'Lock-Token': `<${lock.token}>`, ...(entry.kind === 'file' && { ETag: etagOf(entry) }) };
    sendXml(response, created ? 201 : 200, discoveryXml(exchange, lock, entry), headers);
  } catch (error) {
    const root = isDriveError(error, 'lock-conflict') ? error.path : undefined;
    if (root === undefined || root === path || !isWithin(root, path)) throw error;
    // RFC 4918 §9.10.3: the lock in the way is on a member.
    const member = responseXml(hrefOf(exchange, shownPath(exchange, root), 'file'), statusXml(423));
    sendMultistatus(response, member + responseXml(hrefOf(exchange, path, 'folder'), statusXml(424)));
  }
}

async function refresh(exchange: Exchange, seconds: number): Promise<void> {
  const { response, drive, path } = exchange;
  const { tokens, check } = guardOf(exchange);
  if (tokens.length === 0) throw new HttpError(400, 'LOCK needs a body, or the token of a lock to refresh in If.');
  const entry = await drive.stat(path);
  try {
    if ((await drive.locks.on(path)).some(({ token }) => tokens.includes(token))) await check?.(entry);
    sendXml(response, 200, discoveryXml(exchange, await drive.locks.refresh(path, tokens, seconds), entry));
  } catch (error) {
    throw isDriveError(error, 'no-such-lock') ? new HttpError(412, error.message, { xml: TOKEN_MISMATCH }) : error;
  }
}

function parseLockInfo(text: string): Pick<LockRequest, 'shared' | 'ownerXml'> {
  const info = parseXml(text);
  assertRoot(info, 'lockinfo');
  const scope = davChild(info, 'lockscope');
  const shared = davChild(scope, 'shared') !== undefined;
  if (shared === (davChild(scope, 'exclusive') !== undefined) || !davChild(davChild(info, 'locktype'), 'write')) {
    throw new HttpError(400, 'A lock must have the type "write", and the scope "exclusive" or "shared".');
  }
  const owner = davChild(info, 'owner');
  const ownerXml = owner ? serialize(owner) : '';
  if (Buffer.byteLength(ownerXml) > LIMITS.lockOwnerBytes) {
    throw new HttpError(413, `A lock's owner may have at most ${LIMITS.lockOwnerBytes} bytes.`);
  }
  return { shared, ownerXml };
}

/** The body of a LOCK response. Finder reads the lock token from this body, even after a refresh. */
function discoveryXml(exchange: Exchange, granted: Lock, entry: Entry | undefined): string {
  const active = activeLockXml(exchange, granted, entry);
  return `${XML_DECLARATION}<d:prop xmlns:d="DAV:"><d:lockdiscovery>${active}</d:lockdiscovery></d:prop>`;
}
