import type { IncomingMessage } from 'node:http';
import { isNextcloudClient } from '../dav/index.ts';
import { isWithin, RESERVED_FOLDER, rebase } from '../drive/paths.ts';
import type { Drive } from '../drive/types.ts';

/** The server address for clients that do not say who they are. */
export const SYNC_FOLDER = `${RESERVED_FOLDER}/sync`;
export const DAV_ROUTE = '/remote.php/dav';
export const LOGIN_ROUTE = '/index.php/login/v2';
export const POLL_ROUTE = `${LOGIN_ROUTE}/poll`;

const TOP_NAMES = /^\/(?:status\.php|index\.php|remote\.php|ocs)(?:\/|$)/;

/** A path, as a route below a Nextcloud server's address. */
export interface Address {
  /** Empty for the gateway's own address, or `SYNC_FOLDER`. */
  readonly server: string;
  readonly route: string;
}

/** Undefined unless the request is meant for a Nextcloud server. For other clients these names are the user's own. */
export function addressOf(request: IncomingMessage, path: string): Address | undefined {
  if (isWithin(path, SYNC_FOLDER)) return { server: SYNC_FOLDER, route: rebase(path, SYNC_FOLDER, '/') };
  // In the login flow a client gives the device's name in place of its own. No file takes a POST.
  const isLogin = request.method === 'POST' && (path === LOGIN_ROUTE || path === POLL_ROUTE);
  const isOurs = TOP_NAMES.test(path) || (path === '/' && request.method === 'GET');
  return isLogin || (isOurs && isNextcloudClient(request)) ? { server: '', route: path } : undefined;
}

/** What OPTIONS adds to `Allow`. The Android app asks before each search. */
export function extraMethodsAt({ url = '' }: IncomingMessage): string[] {
  return url.replace(/\/$/, '').endsWith(DAV_ROUTE) ? ['SEARCH'] : [];
}

/** It becomes a name in paths, which the Android app uses as a regular expression. */
export function userIdOf({ account }: Drive): string {
  return account.replace(/[^\w.@-]/g, '_');
}
