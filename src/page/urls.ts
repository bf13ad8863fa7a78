import { namesOf, RESERVED_FOLDER } from '../drive/paths.ts';
import { session } from './session.ts';

export type Query = Record<string, string> | [string, string][];

export function urlOf(path: string, query?: Query): string {
  const search = query ? `?${new URLSearchParams(query)}` : '';
  return `${session.base}/${namesOf(path).map(encodeURIComponent).join('/')}${search}`;
}

export function folderUrl(path: string): string {
  return path === '/' ? urlOf(path) : `${urlOf(path)}/`;
}

export function apiUrl(name: string, query?: Query): string {
  return urlOf(`${RESERVED_FOLDER}/api/${name}`, query);
}

/** A request may not carry the `user:password@` that a relative address takes from the page's own. */
export function absolute(url: string): string {
  return location.origin + url;
}

function decodeName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    // The gateway reads `100%` as itself.
    return name;
  }
}

export function pathOfLocation(): string {
  const names = location.pathname.split('/').filter(Boolean);
  return `/${names
    .slice(session.base.split('/').length - 1)
    .map(decodeName)
    .join('/')}`;
}
