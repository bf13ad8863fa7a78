import type { IncomingMessage } from 'node:http';
import { encodeExtended, format } from 'content-disposition';
import { parseCookie } from 'cookie';
import Negotiator from 'negotiator';
import { HttpError } from './errors.ts';

export function headerOf(request: IncomingMessage, name: string): string | undefined {
  return request.headers[name.toLowerCase()]?.toString();
}

export function byteCountOf(request: IncomingMessage, name: string): number | undefined {
  const value = headerOf(request, name);
  if (value === undefined) return undefined;
  if (!/^\d+$/.test(value)) throw new HttpError(400, `${name} must be a number of bytes.`);
  if (!Number.isSafeInteger(Number(value))) throw new HttpError(413, `${name} is larger than any file can be.`);
  return Number(value);
}

/** Values that mean an unencoded body. Some Java libraries put the character set in `Content-Encoding`. */
const NO_CODING = /^(?:identity|chunked|binary|utf-?8|(?:us-)?ascii|iso-8859-\d+|)$/i;

/** Refuses a compressed or encoded body, whose bytes would otherwise be stored as the file (RFC 9110 §8.4). */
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

/** Whether `Accept` names HTML explicitly. A wildcard does not count: many clients that send it want no page. */
export function asksForHtml(request: IncomingMessage): boolean {
  return new Negotiator(request).mediaTypes().includes('text/html');
}

export function cookieIn({ headers }: IncomingMessage, name: string): string | undefined {
  return headers.cookie === undefined ? undefined : parseCookie(headers.cookie)[name];
}

/** Builds `Content-Disposition` with both forms of the name: raw bytes for curl, and `filename*` for browsers. */
export function dispositionOf(type: 'inline' | 'attachment', name: string): string {
  const bytes = Buffer.from(name.replace(/\p{Cc}/gu, '_'));
  return format(
    { type, parameters: { filename: bytes.toString('latin1'), 'filename*': encodeExtended(bytes.toString()) } },
    { extended: false },
  );
}
