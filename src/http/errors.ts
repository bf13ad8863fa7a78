import querystring from 'node:querystring';
import { DriveError, type DriveErrorKind } from '../drive/errors.ts';
import type { Coded } from '../error-codes.ts';

export interface HttpErrorOptions extends Coded {
  readonly headers?: Readonly<Record<string, string>>;
  /** The condition that failed (RFC 4918 §16), as XML in which `d` is the prefix of `DAV:`. */
  readonly xml?: string;
  readonly cause?: unknown;
}

/** Arguments in `Tucha-Error` are cut to this length, as proxies allow only a few KiB for all headers. */
const LONGEST_ARGUMENT = 200;

/**
 * An error response, whose message is written for the user. It captures no stack, so that a 404 is cheap; a real fault
 * carries its stack in `cause`.
 */
export class HttpError extends Error {
  override readonly name: string;
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly xml: string | undefined;

  constructor(status: number, message: string, options: HttpErrorOptions = {}) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message, options);
    Error.stackTraceLimit = stackTraceLimit;
    this.name = 'HttpError';
    this.status = status;
    const { code, args = [], headers = {} } = options;
    this.headers = code
      ? {
          ...headers,
          'Tucha-Error': [code, ...args]
            .map((part) => querystring.escape(Buffer.from(String(part).slice(0, LONGEST_ARGUMENT)).toString()))
            .join(' '),
        }
      : headers;
    this.xml = options.xml;
  }
}

export const NOT_FOUND: HttpError = new HttpError(404, 'There is no such file or folder.');

const STATUSES: Record<DriveErrorKind, number> = {
  invalid: 400,
  'signed-out': 401,
  forbidden: 403,
  'not-found': 404,
  'no-parent': 409,
  exists: 409,
  'wrong-kind': 409,
  conflict: 409,
  'no-such-lock': 409,
  reclaimed: 410,
  'too-large': 413,
  'too-long': 414,
  locked: 423,
  'lock-conflict': 423,
  blocked: 451,
  damaged: 502,
  unavailable: 503,
  'no-space': 507,
  'disk-full': 507,
};

const HEADERS: Partial<Record<DriveErrorKind, Record<string, string>>> = {
  'signed-out': { 'WWW-Authenticate': 'Basic realm="tucha-dav", charset="UTF-8"' },
  unavailable: { 'Retry-After': '5' },
};

/**
 * Converts any error to a response. An error that is not an `HttpError` or `DriveError` becomes a 500 without details.
 */
export function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof DriveError) {
    return new HttpError(STATUSES[error.kind], error.message, {
      ...error.coded,
      headers: HEADERS[error.kind],
      cause: error,
    });
  }
  return new HttpError(500, 'The gateway failed. Its log has the details.', { cause: error });
}
