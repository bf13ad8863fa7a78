import type { IncomingMessage } from 'node:http';
import { encodeExtended, format } from 'content-disposition';
import { parseCookie } from 'cookie';
import Negotiator from 'negotiator';
import type { Checksums } from '../drive/types.ts';
import { parseUnixTime } from './dates.ts';
import { HttpError } from './errors.ts';
import { LIMITS } from './limits.ts';

export type Depth = '0' | '1' | 'infinity';

const CHECKSUM_DIGITS = { sha1: 40, md5: 32 } as const;

export function headerOf(request: IncomingMessage, name: string): string | undefined {
  return request.headers[name.toLowerCase()]?.toString();
}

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

/** The seconds to grant. The header is a wish (RFC 4918 §10.7), so one that makes no sense gets the default. */
export function parseTimeout(header: string = '', shortest: number = 1): number {
  for (const wish of header.split(',')) {
    const match = /^(?:infinite|second-(\d+))$/i.exec(wish.trim());
    if (match) return Math.max(shortest, Math.min(Number(match[1] ?? LIMITS.lockSeconds), LIMITS.lockSeconds));
  }
  return LIMITS.defaultLockSeconds;
}

export function byteCountOf(request: IncomingMessage, name: string): number | undefined {
  const value = headerOf(request, name);
  if (value === undefined) return undefined;
  if (!/^\d+$/.test(value)) throw new HttpError(400, `${name} must be a number of bytes.`);
  if (!Number.isSafeInteger(Number(value))) throw new HttpError(413, `${name} is larger than any file can be.`);
  return Number(value);
}

export function modifiedOf(request: IncomingMessage): number | undefined {
  const value = headerOf(request, 'x-oc-mtime');
  if (value === undefined) return undefined;
  const seconds = parseUnixTime(value);
  if (seconds === undefined) throw new HttpError(400, 'X-OC-Mtime must be a time in Unix seconds.');
  return seconds;
}

/** Other algorithms than SHA-1 and MD5 are passed over. */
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

/** Some Java libraries put the character set there. */
const NO_CODING = /^(?:identity|chunked|binary|utf-?8|(?:us-)?ascii|iso-8859-\d+|)$/i;

/** The compressed bytes would otherwise be stored as the file (RFC 9110 §8.4). */
export function assertPlainBody({ headers }: IncomingMessage): void {
  const { 'content-encoding': content = '', 'transfer-encoding': transfer = '', 'content-length': length } = headers;
  if ((content === '' && transfer === '') || (transfer === '' && !Number(length))) return;
  if (`${content},${transfer}`.split(',').every((coding) => NO_CODING.test(coding.trim()))) return;
  throw new HttpError(415, 'The gateway takes no compressed or encoded body. Send the bytes as they are.', {
    headers: { 'Accept-Encoding': 'identity' },
  });
}

export function acceptsGzip(request: IncomingMessage): boolean {
  return new Negotiator(request).encodings(['gzip']).length > 0;
}

/** Whether the client names HTML. Many accept any type, and want no page. */
export function asksForHtml(request: IncomingMessage): boolean {
  return new Negotiator(request).mediaTypes().includes('text/html');
}

export function cookieIn({ headers }: IncomingMessage, name: string): string | undefined {
  return headers.cookie === undefined ? undefined : parseCookie(headers.cookie)[name];
}

/** curl reads only the plain parameter, and takes its bytes as they are. Browsers prefer the encoded one. */
export function dispositionOf(type: 'inline' | 'attachment', name: string): string {
  const bytes = Buffer.from(name.replace(/\p{Cc}/gu, '_'));
  return format(
    { type, parameters: { filename: bytes.toString('latin1'), 'filename*': encodeExtended(bytes.toString()) } },
    { extended: false },
  );
}

/** Whether the client does without the list of properties that were not found (RFC 8144 §2.1). */
export function prefersMinimal(request: IncomingMessage): boolean {
  return /\breturn=minimal\b/i.test(headerOf(request, 'prefer') ?? '') || headerOf(request, 'brief') === 't';
}
