import { endsInSlash, NEXTCLOUD_FOLDER } from '../dav/index.ts';
import { isWithin } from '../drive/paths.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { asksForHtml } from '../http/headers.ts';
import { ACCOUNT_ROUTES, API_FOLDER } from './account-routes.ts';
import { ASSET_ROUTES } from './assets.ts';
import { attachContent } from './attach.ts';
import { sendActivity, sendHistory } from './history.ts';
import { sendListing } from './listing.ts';
import { isPageLoad } from './plain-page.ts';
import { follow, type Route, type WebExchange } from './route.ts';
import { sendRecent, sendSearch } from './search.ts';
import { sendShell } from './shell.ts';
import { needsCharset, sendText, sendWithCharset } from './text.ts';
import { sendThumbnail } from './thumbnail.ts';
import { sendCheck, sendManifest } from './walks.ts';
import { sendZip } from './zip.ts';

/** By the value of `?t=`. */
const QUERY_ROUTES = new Map<string, Route>([
  ['json', { GET: sendListing }],
  ['manifest', { GET: sendManifest }],
  ['search', { GET: sendSearch }],
  ['recent', { GET: sendRecent }],
  ['history', { GET: sendHistory }],
  ['activity', { GET: sendActivity }],
  ['check', { GET: sendCheck, POST: sendCheck }],
  ['hash', { PUT: attachContent }],
  ['zip', { GET: sendZip, HEAD: sendZip }],
  ['text', { GET: sendText }],
  ['thumbnail', { GET: sendThumbnail }],
]);

/**
 * The value of `?t=`, or undefined if it is absent or starts with a digit (a client's cache buster). Unknown words are
 * returned too: as plain WebDAV, a mistyped `PUT ?t=hash` would empty the file.
 */
export function wordOf({ query }: Exchange): string | undefined {
  const word = query.get('t');
  return word === null || /^\d/.test(word) ? undefined : word;
}

/**
 * Whether `serveWeb` should handle the request. Returns a promise only for a browser's GET or HEAD, to keep WebDAV
 * fast.
 */
export function isForWeb(exchange: Exchange): boolean | Promise<boolean> {
  const { request, path, drive } = exchange;
  if (wordOf(exchange) !== undefined || isWithin(path, API_FOLDER) || ASSET_ROUTES.has(path)) return true;
  if (request.method !== 'GET' && request.method !== 'HEAD') return false;
  if (!asksForHtml(request) || isWithin(path, NEXTCLOUD_FOLDER)) return false;
  // A browser gets the page even for a missing path. The page reports that, and offers navigation.
  return drive
    .stat(path)
    .then((entry) =>
      entry
        ? entry.kind === 'folder' || (isPageLoad(request) && needsCharset(entry.name))
        : path === '/' || endsInSlash(request) || isPageLoad(request),
    );
}

export async function serveWeb(exchange: WebExchange): Promise<void> {
  const { path } = exchange;
  const route = ACCOUNT_ROUTES.get(path) ?? ASSET_ROUTES.get(path);
  if (route) return follow(route, exchange);
  if (isWithin(path, API_FOLDER)) throw new HttpError(404, 'The API has no such address.');

  const word = wordOf(exchange);
  if (word === undefined)
    return (await exchange.drive.stat(path).catch(() => undefined))?.kind === 'file'
      ? sendWithCharset(exchange)
      : sendShell(exchange);
  if (word === 'check' && exchange.visited) throw new HttpError(403, 'Only the owner can check these files.');
  const queryRoute = QUERY_ROUTES.get(word);
  if (!queryRoute) throw new HttpError(400, `t: it must be one of ${[...QUERY_ROUTES.keys()].join(', ')}.`);
  return follow(queryRoute, exchange);
}
