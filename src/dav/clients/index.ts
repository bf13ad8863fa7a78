import type { IncomingMessage } from 'node:http';
import { nameOf } from '../../drive/paths.ts';
import type { Entry } from '../../drive/types.ts';
import type { Client } from './client.ts';
import { FINDER } from './finder.ts';
import { NEXTCLOUD_APP, SYNC_CLIENT } from './nextcloud.ts';
import { OFFICE, OLD_OFFICE } from './office.ts';
import { EXPLORER } from './windows.ts';

const STANDARD: Client = { name: 'standard' };

/** The npm package `webdav` has no `User-Agent` of its own, but each PROPFIND has this `Accept`. */
const NPM_WEBDAV_ACCEPT = 'text/plain,application/xml';
const NPM_WEBDAV: Client = { name: 'npm-webdav', expectsQuota: true };

const BY_USER_AGENT: readonly (readonly [RegExp, Client])[] = [
  [/^WebDAV(?:FS|Lib)\b/, FINDER],
  [/^(?:Microsoft-WebDAV-MiniRedir|DavClnt)/, EXPLORER],
  [/^Microsoft (?:Data Access Internet Publishing|Office\/(?:9|10|11)\.)/, OLD_OFFICE],
  [/Microsoft Office|MSOffice/, OFFICE],
  [/\b(?:mirall|csyncoC)\//, SYNC_CLIENT],
  // Until it has an account, the iOS app sends its HTTP library's default user agent, which starts with "Nextcloud/".
  [/^Nextcloud\/|\b(?:(?:Nextcloud|ownCloud)-(?:android|iOS|macOS)|ownCloudApp)\//i, NEXTCLOUD_APP],
];

export function clientOf(request: IncomingMessage): Client {
  if (request.headers.accept === NPM_WEBDAV_ACCEPT) return NPM_WEBDAV;
  const userAgent = request.headers['user-agent'] ?? '';
  return BY_USER_AGENT.find(([pattern]) => pattern.test(userAgent))?.[1] ?? STANDARD;
}

export function isSyncClient(request: IncomingMessage): boolean {
  return clientOf(request) === SYNC_CLIENT;
}

export function isNextcloudClient(request: IncomingMessage): boolean {
  return 'ocs-apirequest' in request.headers || [SYNC_CLIENT, NEXTCLOUD_APP].includes(clientOf(request));
}

export function phantomAt({ phantoms }: Client, path: string): Entry | undefined {
  if (!phantoms?.includes(path)) return undefined;
  const times = { modified: 0, created: 0, stored: 0 };
  return { name: nameOf(path), path, kind: 'file', size: 0, hash: '0', properties: [], ...times };
}
