import type { IncomingMessage, ServerResponse } from 'node:http';
import { HttpError } from '../http/errors.ts';
import type { Peer } from './peer.ts';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'PROPFIND']);
const EXTENSION = /^(?:chrome|moz|safari-web|ms-browser)-extension:\/\//;
const METHODS = 'GET, HEAD, PUT, POST, PATCH, DELETE, PROPFIND, PROPPATCH, MKCOL, COPY, MOVE, LOCK, UNLOCK, OPTIONS';
const PREFLIGHT_SECONDS = 600;

/**
 * Adds CORS headers if the request's origin is listed, and returns whether it is. The page must supply its own
 * password: without `Access-Control-Allow-Credentials`, it cannot use the login that the browser remembers.
 */
export function grantListedOrigin(
  { method, headers }: IncomingMessage,
  response: ServerResponse,
  listed: readonly string[] | undefined,
): boolean {
  if (!listed) return false;
  response.setHeader('Vary', 'Origin');
  if (headers.origin === undefined || !listed.includes(headers.origin)) return false;
  response.setHeader('Access-Control-Allow-Origin', headers.origin);
  response.setHeader('Access-Control-Expose-Headers', '*, ETag, Last-Modified, Lock-Token, DAV, Content-Range');
  if (method !== 'OPTIONS' || headers['access-control-request-method'] === undefined) return true;
  response.setHeader('Access-Control-Allow-Methods', METHODS);
  response.setHeader('Access-Control-Allow-Headers', headers['access-control-request-headers'] ?? '');
  response.setHeader('Access-Control-Max-Age', PREFLIGHT_SECONDS);
  // Chrome asks before a public page reaches a private address.
  if (headers['access-control-request-private-network'])
    response.setHeader('Access-Control-Allow-Private-Network', 'true');
  return true;
}

function hostIn(url: string): string | undefined {
  return URL.parse(url)?.host;
}

/** Refuses cross-site writes (CSRF). A browser attaches its remembered Basic login whichever site made the request. */
export function refuseCrossSite(request: IncomingMessage, peer: Peer, isListed: boolean): void {
  const { origin, host, 'sec-fetch-site': site, 'content-type': type = '' } = request.headers;
  if ((site === undefined && origin === undefined) || SAFE_METHODS.has(request.method ?? '')) return;
  if (site === 'same-origin' || site === 'none') return;
  // Listed origins and extensions may write, except by a form POST, which needs no CORS grant or user consent.
  const mayBeForm = request.method === 'POST' && !type.startsWith('application/json');
  if (!mayBeForm && (isListed || EXTENSION.test(origin ?? ''))) return;
  // Browsers send Sec-Fetch-Site only over HTTPS and to localhost.
  const from = site === undefined && origin ? hostIn(origin) : undefined;
  if (from !== undefined && (from === host || from === hostIn(peer.origin))) return;
  throw new HttpError(
    403,
    'A page of another site may not change anything here. DAV_CORS_ORIGINS lists the exceptions.',
    { code: 'other-site' },
  );
}

/** Stops other sites from embedding stored scripts or pictures by means of the user's login. Links still work. */
export function forbidEmbedding(request: IncomingMessage, response: ServerResponse, path: string): void {
  // PDFs are exempt: Chrome's viewer may request ranges cross-site, and a page cannot read a PDF that it embeds.
  if (request.method !== 'GET' || /\.pdf$/i.test(path)) return;
  response.setHeader('Cross-Origin-Resource-Policy', 'same-origin');
}
