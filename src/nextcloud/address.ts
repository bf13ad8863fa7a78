import type { IncomingMessage } from 'node:http';
import { isNextcloudClient } from '../dav/index.ts';
import { isWithin, RESERVED_FOLDER, rebase } from '../drive/paths.ts';
import type { Drive } from '../drive/types.ts';

/** The Nextcloud server address for clients that cannot be recognized by their headers. */
export const SYNC_FOLDER = `${RESERVED_FOLDER}/sync`;
export const DAV_ROUTE = '/remote.php/dav';
export const LOGIN_ROUTE = '/index.php/login/v2';
export const POLL_ROUTE = `${LOGIN_ROUTE}/poll`;

const TOP_NAMES = /^\/(?:status\.php|index\.php|remote\.php|ocs)(?:\/|$)/;

/** A request path, split into the Nextcloud server's address and the route below it. */
export interface Address {
  /** Empty for the gateway's own address, or `SYNC_FOLDER`. */
  readonly server: string;
  readonly route: string;
}

/**
 * Returns the Nextcloud route of a request, or undefined if it has none. For clients other than Nextcloud's, names such
 * as `/remote.php` are ordinary files.
 */
export function addressOf(request: IncomingMessage, path: string): Address | undefined {
  if (isWithin(path, SYNC_FOLDER)) return { server: SYNC_FOLDER, route: rebase(path, SYNC_FOLDER, '/') };
  // In the login flow, the user agent is the device's name. Match on POST instead, which no file accepts.
  const isLogin = request.method === 'POST' && (path === LOGIN_ROUTE || path === POLL_ROUTE);
  const isOurs = TOP_NAMES.test(path) || (path === '/' && request.method === 'GET');
  return isLogin || (isOurs && isNextcloudClient(request)) ? { server: '', route: path } : undefined;
}

/** The extra methods that OPTIONS lists in `Allow`. The Android app checks for SEARCH before each search. */
export function extraMethodsAt({ url = '' }: IncomingMessage): string[] {
  return url.replace(/\/$/, '').endsWith(DAV_ROUTE) ? ['SEARCH'] : [];
}

/**
 * The account's Nextcloud user id. Special characters are replaced, as the Android app uses it in regular expressions.
 */
export function userIdOf({ account }: Drive): string {
  return account.replace(/[^\w.@-]/g, '_');
}
