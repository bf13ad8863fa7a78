import type { IncomingMessage, ServerResponse } from 'node:http';
import { HttpError } from '../http/errors.ts';
import type { Peer } from './peer.ts';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'PROPFIND']);
const EXTENSION = /^(?:chrome|moz|safari-web|ms-browser)-extension:\/\//;
const METHODS = 'GET, HEAD, PUT, POST, PATCH, DELETE, PROPFIND, PROPPATCH, MKCOL, COPY, MOVE, LOCK, UNLOCK, OPTIONS';
const PREFLIGHT_SECONDS = 600;

/**
 * Lets a page of a listed origin use the gateway, and returns whether it is one. It must bring its own password:
 * without `Access-Control-Allow-Credentials`, the login that a browser remembers is of no use to it.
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

/** A browser sends the Basic login that it remembers whichever site asks, so it must say that the page is ours. */
export function refuseCrossSite(request: IncomingMessage, peer: Peer, isListed: boolean): void {
  const { origin, host, 'sec-fetch-site': site, 'content-type': type = '' } = request.headers;
  if ((site === undefined && origin === undefined) || SAFE_METHODS.has(request.method ?? '')) return;
  if (site === 'same-origin' || site === 'none') return;
  // Only a form's POST needs neither a grant of ours nor the user's consent to an extension.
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

/** Nor may another site run a stored script, or show a picture, with that login. It may link to them. */
export function forbidEmbedding(request: IncomingMessage, response: ServerResponse, path: string): void {
  // Chrome's PDF viewer may ask for ranges as another site, and a page can read nothing of a PDF that it embeds.
  if (request.method !== 'GET' || /\.pdf$/i.test(path)) return;
  response.setHeader('Cross-Origin-Resource-Policy', 'same-origin');
}
