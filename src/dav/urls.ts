import type { IncomingMessage } from 'node:http';
import { isWithin, RESERVED_FOLDER, rebase } from '../drive/paths.ts';
import type { Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { headerOf } from '../http/headers.ts';
import { encodePath, parseRequestPath } from '../http/paths.ts';
import { clientOf } from './clients/index.ts';

/** Nextcloud's clients derive the address for uploads from a `/dav/files/USER` in the address of the files. */
export const NEXTCLOUD_FOLDER = `${RESERVED_FOLDER}/dav`;
const UPLOADS_FOLDER = `${NEXTCLOUD_FOLDER}/uploads`;
const FILES_ALIAS = /^\/\.tucha\/dav\/files\/[^/]+/;

/** File managers name WebDAV by schemes of their own. */
const ABSOLUTE_URL = /^(?:(?:http|dav|webdav)s?:)?\/\/(?:[^/?]*@)?([^/?]*)(.*)$/is;
const FOLDER_END = /\/(?:\.|%2e)?$/i;
/** Matches a path of valid RFC 3986 §3.3 segments, none of them empty or a dot. */
const SAFE_SPELLING = /^(?:\/(?!(?:\.|%2e)(?:\/|$))(?:[\w.~!$&'()*+,;=:@-]|%[0-9a-f]{2})+)+$/i;

export function isFilesAlias(path: string): boolean {
  return FILES_ALIAS.test(path);
}

/** If the path starts with `/.tucha/dav/files/USER`, moves that prefix from the exchange's `path` to its `base`. */
export function withoutFilesAlias(exchange: Exchange): Exchange {
  const { base, path } = exchange;
  const found = exchange.aliases ? undefined : FILES_ALIAS.exec(path)?.[0];
  if (found === undefined) return exchange;
  const aliases = { prefix: base, pattern: FILES_ALIAS };
  return { ...exchange, base: base + encodePath(found), path: path.slice(found.length) || '/', aliases };
}

/** Returns the path relative to the uploads folder, or undefined if it lies outside. */
export function pathInUploads(path: string): string | undefined {
  return isWithin(path, UPLOADS_FOLDER) ? rebase(path, UPLOADS_FOLDER, '/') : undefined;
}

function rawPathOf({ url = '' }: IncomingMessage): string {
  const mark = url.indexOf('?');
  return mark === -1 ? url : url.slice(0, mark);
}

export function endsInSlash(request: IncomingMessage): boolean {
  return FOLDER_END.test(rawPathOf(request));
}

export function destinationEndsInSlash(request: IncomingMessage): boolean {
  return FOLDER_END.test(headerOf(request, 'destination') ?? '');
}

/**
 * Returns a path's href as XML text. The request's own spelling is kept, as clients skip hrefs that do not start with
 * the URL that they asked for.
 */
export function hrefOf({ request, base }: Exchange, path: string, kind: Entry['kind']): string {
  let href = path === '/' ? base : base + encodePath(path);
  const asked = rawPathOf(request).replace(/\/$/, '');
  if (asked !== href && SAFE_SPELLING.test(asked) && parseRequestPath(asked, base) === path) {
    href = asked.replaceAll('&', '&amp;');
  }
  return kind === 'folder' || href === '' ? `${href}/` : href;
}

/** Converts a drive path to the client's spelling. */
export function shownPath({ request }: Exchange, path: string): string {
  const { spelling } = clientOf(request);
  return spelling ? path.split('/').map(spelling.show).join('/') : path;
}

function hostnameOf(authority: string): string {
  return authority.replace(/:\d*$/, '').toLowerCase();
}

/** The raw path of a URL, or undefined for another host. `//a/b` counts as a path unless `a` is our host. */
function rawPathIn({ request, origin }: Exchange, url: string): string | undefined {
  const [, authority, rawPath] = ABSOLUTE_URL.exec(url) ?? [];
  const ours = [ABSOLUTE_URL.exec(origin)?.[1] ?? '', request.headers.host ?? ''];
  if (authority !== undefined && ours.map(hostnameOf).includes(hostnameOf(authority))) return rawPath;
  return url.startsWith('/') ? url : undefined;
}

/**
 * The path that a URL in a header names, or undefined if it is not one of ours.
 * The scheme and port do not count, as a proxy in front may change them without telling us.
 */
export function resolveUrl(exchange: Exchange, url: string): string | undefined {
  const { prefix, pattern } = exchange.aliases ?? { prefix: exchange.base, pattern: FILES_ALIAS };
  const rawPath = rawPathIn(exchange, url);
  if (rawPath === undefined) return undefined;
  const path = parseRequestPath(rawPath || '/', prefix);
  return path === undefined ? undefined : path.replace(pattern, '') || '/';
}

export function destinationOf(exchange: Exchange): string {
  const url = headerOf(exchange.request, 'destination') ?? '';
  if (!ABSOLUTE_URL.test(url) && !url.startsWith('/')) {
    throw new HttpError(400, 'Destination must be an http:// or https:// URL, or a path from "/".');
  }
  // Dropping a query could send "a?b" over the file "a".
  if (url.includes('?')) throw new HttpError(400, 'Destination must have no query. Write "?" in a name as "%3F".');
  const path = resolveUrl(exchange, url);
  if (path === undefined) {
    const isOtherHost = rawPathIn(exchange, url) === undefined;
    const advice = isOtherHost
      ? 'It names another host. If a proxy stands in between, set DAV_PUBLIC_URL.'
      : 'Its path lacks that prefix.';
    throw new HttpError(502, `The destination is not under ${exchange.origin}${exchange.base}/. ${advice}`);
  }
  return path;
}
