import type { IncomingMessage } from 'node:http';
import type { Client } from './client.ts';

export const FINDER: Client = {
  name: 'finder',
  // Finder reads every 5xx but 507 as "no such file", so an outage would look like lost files. It reads 423 as "busy".
  errorStatus: (status) => (status >= 500 && status !== 507 ? 423 : status),
  misreadsConflict: true,
  // Since macOS 15.4, mounting stalls for 90 s if the server states a quota.
  hidesQuota: true,
  // Without these, Spotlight and Quick Look download each file of a folder that is merely opened.
  phantoms: ['/.metadata_never_index', '/.ql_disablethumbnails'],
};

/** The files in which macOS keeps extended attributes and view settings. */
export function isFinderMetadata(name: string): boolean {
  return name.startsWith('._') || name === '.DS_Store';
}

/**
 * Names the header that holds the body's length. Finder uploads in chunked encoding and states the length in its own
 * header, which takes priority because some proxies drop such a body and pass on `Content-Length: 0`.
 */
export function lengthHeaderOf(request: IncomingMessage): string {
  return 'x-expected-entity-length' in request.headers ? 'X-Expected-Entity-Length' : 'Content-Length';
}
