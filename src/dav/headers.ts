import type { IncomingMessage } from 'node:http';
import type { Checksums } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import { headerOf } from '../http/headers.ts';
import { parseUnixTime } from './dates.ts';
import { LIMITS } from './limits.ts';

export type Depth = '0' | '1' | 'infinity';

const CHECKSUM_DIGITS = { sha1: 40, md5: 32 } as const;

/** Infinity unless the request says otherwise (RFC 4918 §10.2). */
export function depthOf(request: IncomingMessage, allowed: readonly Depth[] = ['0', '1', 'infinity']): Depth {
  const asked = headerOf(request, 'depth')?.toLowerCase() ?? 'infinity';
  const depth = allowed.find((candidate) => candidate === asked);
  if (!depth) throw new HttpError(400, `Depth must be ${allowed.join(' or ')} here.`);
  return depth;
}

/** True unless the request says otherwise (RFC 4918 §10.6). */
export function overwriteOf(request: IncomingMessage): boolean {
  const value = headerOf(request, 'overwrite')?.toUpperCase() ?? 'T';
  if (value !== 'T' && value !== 'F') throw new HttpError(400, 'Overwrite must be T or F.');
  return value === 'T';
}

/**
 * Returns the lock duration to grant, in seconds. `Timeout` is only a request (RFC 4918 §10.7), so an invalid value
 * gets the default.
 */
export function parseTimeout(header: string = '', shortest: number = 1): number {
  for (const wish of header.split(',')) {
    const match = /^(?:infinite|second-(\d+))$/i.exec(wish.trim());
    if (match) return Math.max(shortest, Math.min(Number(match[1] ?? LIMITS.lockSeconds), LIMITS.lockSeconds));
  }
  return LIMITS.defaultLockSeconds;
}

export function modifiedOf(request: IncomingMessage): number | undefined {
  const value = headerOf(request, 'x-oc-mtime');
  if (value === undefined) return undefined;
  const seconds = parseUnixTime(value);
  if (seconds === undefined) throw new HttpError(400, 'X-OC-Mtime must be a time in Unix seconds.');
  return seconds;
}

/** Parses `OC-Checksum`. Algorithms other than SHA-1 and MD5 are ignored. */
export function checksumsOf(request: IncomingMessage): Partial<Checksums> {
  const checksums: { sha1?: string; md5?: string } = {};
  for (const item of headerOf(request, 'oc-checksum')?.match(/[^\s,]+/g) ?? []) {
    const [, algorithm, hex = ''] = /^([\w-]+):([0-9a-f]+)$/.exec(item.toLowerCase()) ?? [];
    const isKnown = algorithm === 'sha1' || algorithm === 'md5';
    if (!algorithm || (isKnown && hex.length !== CHECKSUM_DIGITS[algorithm])) {
      throw new HttpError(400, 'OC-Checksum must be "SHA1:" and 40 hex digits, or "MD5:" and 32.');
    }
    if (isKnown) checksums[algorithm] = hex;
  }
  return checksums;
}

/** Whether the client asks to omit the list of properties that were not found (RFC 8144 §2.1). */
export function prefersMinimal(request: IncomingMessage): boolean {
  return /\breturn=minimal\b/i.test(headerOf(request, 'prefer') ?? '') || headerOf(request, 'brief') === 't';
}
