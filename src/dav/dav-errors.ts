import { DriveError, isDriveError } from '../drive/errors.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { clientOf } from './clients/index.ts';
import { hrefOf, shownPath } from './urls.ts';

export const READING_METHODS = ['GET', 'HEAD', 'PROPFIND'];

/** Converts the drive errors that need a WebDAV-specific response. Other errors are returned unchanged. */
export function toDavError(exchange: Exchange, error: unknown): unknown {
  const { request } = exchange;
  if (isDriveError(error, 'locked', 'lock-conflict') && error.path !== undefined) {
    // RFC 4918 §16: a 423 names the lock in the way.
    const name = error.kind === 'locked' ? 'd:lock-token-submitted' : 'd:no-conflicting-lock';
    const href = hrefOf(exchange, shownPath(exchange, error.path), 'file');
    return new HttpError(423, error.message, { xml: `<${name}><d:href>${href}</d:href></${name}>` });
  }
  // A race with another Tucha client is temporary, but Duplicati reads a 409 for a listing as "the folder is gone".
  const looksMissing = READING_METHODS.includes(request.method ?? '') || clientOf(request).misreadsConflict;
  return looksMissing && isDriveError(error, 'conflict')
    ? new DriveError('unavailable', error.message, { cause: error })
    : error;
}
