import { hash as digest } from 'node:crypto';
import type { Entry } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { headerOf } from '../../http/headers.ts';
import { parseHttpDate } from '../dates.ts';

/**
 * A file's ETag includes its size, because Tucha's hash of a tiny file is its bytes padded with zeros. A folder's ETag
 * includes its share rights, because a sync client caches them with the folder's members.
 */
export function etagOf({ kind, hash, size, identity, revision, stored, share, delegate }: Entry, salt = ''): string {
  if (kind === 'file') return `"${hash}-${size}"`;
  return `"folder-${digest('sha256', `${salt} ${share} ${delegate} ${revision} ${stored} ${identity}`).slice(0, 20)}"`;
}

export function hasEtag(entry: Entry | undefined, etag: string, comparison: 'strong' | 'weak'): boolean {
  return entry !== undefined && etagOf(entry) === (comparison === 'weak' ? etag.replace(/^W\//, '') : etag);
}

/** Whether an If-Match or If-None-Match header matches the entry. A malformed ETag, as Joplin sends, never matches. */
function matchesAny(header: string, entry: Entry | undefined, comparison: 'strong' | 'weak'): boolean {
  if (header === '*') return entry !== undefined;
  return header.split(',').some((etag) => hasEtag(entry, etag.trim(), comparison));
}

function failed(header: string): HttpError {
  return new HttpError(412, `The ${header} condition does not hold. The file may have changed since you read it.`);
}

/** RFC 9110 §13.2.2. Throws 412, or tells whether a GET or HEAD can be answered with 304. */
export async function checkPreconditions(
  exchange: Exchange,
  entry: Entry | undefined,
): Promise<'proceed' | 'not-modified'> {
  const { headers, method } = exchange.request;
  const isRead = method === 'GET' || method === 'HEAD';
  if (headers['if-match'] !== undefined) {
    if (!matchesAny(headers['if-match'], entry, 'strong')) throw failed('If-Match');
  } else if (entry && (await changedSince(exchange, entry, parseHttpDate(headers['if-unmodified-since'])))) {
    throw failed('If-Unmodified-Since');
  }
  if (headers['if-none-match'] !== undefined) {
    if (!matchesAny(headers['if-none-match'], entry, 'weak')) return 'proceed';
    if (!isRead) throw failed('If-None-Match');
    return 'not-modified';
  }
  const date = isRead ? parseHttpDate(headers['if-modified-since']) : undefined;
  return entry && date !== undefined && (await surelyUnchanged(exchange, entry, date)) ? 'not-modified' : 'proceed';
}

async function changedSince({ drive }: Exchange, entry: Entry, date: number | undefined): Promise<boolean> {
  if (date === undefined) return false;
  return entry.modified > date || (entry.kind === 'file' && (await drive.versionAt(entry, date)) === 'other');
}

/**
 * Also consults the file's history, as a date alone proves little: clients set times freely, and two writes can fall in
 * one second.
 */
async function surelyUnchanged({ drive }: Exchange, entry: Entry, date: number): Promise<boolean> {
  if (entry.kind === 'folder' || entry.modified > date) return false;
  const version = await drive.versionAt(entry, date);
  return version === 'same' || (version === 'unknown' && entry.stored < date && date <= Date.now() / 1000);
}

/** Whether `If-Range` is absent or matches the current version, so that a range may be served (RFC 9110 §13.1.5). */
export async function mayServeRange({ request, drive }: Exchange, entry: Entry): Promise<boolean> {
  const validator = headerOf(request, 'if-range');
  if (validator === undefined) return true;
  const date = parseHttpDate(validator);
  return date === undefined ? hasEtag(entry, validator, 'strong') : (await drive.versionAt(entry, date)) === 'same';
}
