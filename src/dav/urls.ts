import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Entry } from '../drive/types.ts';
import { clientOf } from './clients/index.ts';
import { HttpError } from './errors.ts';
import type { Exchange } from './exchange.ts';
import { headerOf } from './headers.ts';
import { encodePath, parseRequestPath } from './paths.ts';

/** Nextcloud's clients derive the address for uploads from a `/dav/files/USER` in the address of the files. */
export const UPLOADS_FOLDER = `${RESERVED_FOLDER}/dav/uploads`;
const FILES_ALIAS = /^\/\.tucha\/dav\/files\/[^/]+/;
const FILES_ALIAS_IN_BASE = /\/\.tucha\/dav\/files\/[^/]+$/;

const ABSOLUTE_URL = /^https?:\/\/(?:[^/?]*@)?([^/?]*)(.*)$/is;

/** Moves the Nextcloud address of the files, if the request uses it, from the path to the base. */
export function withoutFilesAlias(exchange: Exchange): Exchange {
  const alias = FILES_ALIAS.exec(exchange.path)?.[0];
  if (!alias) return exchange;
  return { ...exchange, base: exchange.base + encodePath(alias), path: exchange.path.slice(alias.length) || '/' };
}

/** Encoded, and spelled as the request spelled it: rclone skips what does not start with the path that it asked for. */
export function hrefOf({ base }: Exchange, path: string, kind: Entry['kind']): string {
  const href = path === '/' ? base : base + encodePath(path);
  return kind === 'folder' || href === '' ? `${href}/` : href;
}

/** A path from the drive, as this client can carry it. */
export function shownPath({ request }: Exchange, path: string): string {
  const { spelling } = clientOf(request);
  return spelling ? path.split('/').map(spelling.show).join('/') : path;
}

function hostnameOf(authority: string): string {
  return authority.replace(/:\d*$/, '').toLowerCase();
}

/**
 * The path that a URL in a header names, or undefined if it is not one of ours.
 * The scheme and port do not count, as a proxy in front may change them without telling us.
 */
export function resolveUrl({ request, origin, base }: Exchange, url: string): string | undefined {
  const [, authority, rawPath = url] = ABSOLUTE_URL.exec(url) ?? [];
  if (authority !== undefined) {
    const ours = [ABSOLUTE_URL.exec(origin)?.[1] ?? '', request.headers.host ?? ''];
    if (!ours.map(hostnameOf).includes(hostnameOf(authority))) return undefined;
  } else if (!url.startsWith('/') || url.startsWith('//')) return undefined;
  const path = parseRequestPath(rawPath || '/', base.replace(FILES_ALIAS_IN_BASE, ''));
  return path === undefined ? undefined : path.replace(FILES_ALIAS, '') || '/';
}

export function destinationOf(exchange: Exchange): string {
  const url = headerOf(exchange.request, 'destination') ?? '';
  if (!/^(?:[a-z]+:\/\/|\/)/i.test(url)) throw new HttpError(400, 'Destination must be a URL, or a path from "/".');
  // Dropping a query could send "a?b" over the file "a".
  if (url.includes('?')) throw new HttpError(400, 'Destination must have no query. Write "?" in a name as "%3F".');
  const path = resolveUrl(exchange, url);
  if (path === undefined) {
    const advice = 'If a proxy stands in between, set DAV_PUBLIC_URL.';
    throw new HttpError(502, `The destination is not under ${exchange.origin}${exchange.base}/. ${advice}`);
  }
  return path;
}
