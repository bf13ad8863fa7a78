import type { IncomingMessage } from 'node:http';
import { type Dav, destinationOf, isSyncClient } from '../dav/index.ts';
import { isDriveError } from '../drive/errors.ts';
import { parentOf } from '../drive/paths.ts';
import type { Drive } from '../drive/types.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import type { Address } from './address.ts';

const FILES = /^(?:\/\.tucha\/sync)?\/remote\.php\/(?:dav\/files\/[^/]+|webdav)(?=\/|$)/;
const UPLOADS = /^\/remote\.php\/dav\/uploads(?=\/)/;

/** The drive's path in a route, or undefined if the route is not one of the files. */
export function pathInFiles(route: string): string | undefined {
  return FILES.test(route) ? route.replace(FILES, '') || '/' : undefined;
}

/** Returns the exchange for WebDAV below the route prefix `start`. Also has the account watched for outside changes. */
export async function exchangeBelow(exchange: Exchange, { server, route }: Address, start: string): Promise<Exchange> {
  const { base, drive } = exchange;
  return {
    ...exchange,
    // The Android app looks for its own spelling of the user's id in each href.
    base: base + encodePath(server + start).replaceAll('%40', '@'),
    path: route.slice(start.length) || '/',
    aliases: { prefix: base, pattern: FILES },
    fingerprint: await drive.syncing.attend(),
  };
}

async function makeFolders(drive: Drive, folder: string): Promise<void> {
  if (await drive.stat(folder)) return;
  await makeFolders(drive, parentOf(folder));
  await drive.makeFolder(folder).catch((error: unknown) => {
    // Parallel uploads may create the same folder.
    if (!isDriveError(error, 'exists')) throw error;
  });
}

/** Serves a route for files or chunked uploads. Resolves to false for any other route. */
export async function serveFiles(dav: Dav, asked: Exchange, address: Address): Promise<boolean> {
  const upload = UPLOADS.exec(address.route)?.[0];
  const start = upload ?? FILES.exec(address.route)?.[0];
  if (start === undefined) return false;
  const exchange = await exchangeBelow(asked, address, start);
  const { request, drive, path } = exchange;
  if (request.headers['x-nc-webdav-auto-mkcol'] === '1' && request.method === (upload ? 'MOVE' : 'PUT'))
    await makeFolders(drive, parentOf(upload ? destinationOf(exchange) : path));
  await (upload ? dav.handleUpload(exchange) : dav.handle(exchange));
  return true;
}

/**
 * Changes the ETags above a folder whose listing failed. After a status of 403 or higher, a sync client skips the
 * folder but stores those ETags, and would not return. Resolves to false if they could not be changed.
 */
async function noteMissed(drive: Drive | undefined, folder: string): Promise<boolean> {
  try {
    await (await drive?.follow().catch(() => drive))?.syncing.noteMissed(folder);
    return drive !== undefined;
  } catch {
    return false;
  }
}

/** Converts a request's error for Nextcloud's clients, which show the reason only if the body is XML. */
export async function refusalFor(
  request: IncomingMessage,
  { route }: Address,
  drive: Drive | undefined,
  error: unknown,
): Promise<unknown> {
  if (!route.startsWith('/remote.php/')) return error;
  const { status, message, headers, xml = '' } = toHttpError(error);
  const folder = pathInFiles(route);
  const isListing = folder !== undefined && request.method === 'PROPFIND' && request.headers.depth === '1';
  // If the skipped folder cannot be recorded, answer 400, which makes the client abort the sync.
  if (isListing && status >= 429 && isSyncClient(request) && !(await noteMissed(drive, folder)))
    return new HttpError(400, message, { xml, cause: error });
  return status === 500 ? error : new HttpError(status, message, { headers, xml, cause: error });
}
