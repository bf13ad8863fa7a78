import type { ErrorCode } from '../../error-codes.ts';
import { DiskFullError } from '../../state/errors.ts';
import { StateError } from '../../state/index.ts';
import { TuchaError } from '../../tucha/index.ts';
import { DriveError, type DriveErrorKind, isDriveError } from '../errors.ts';

const REFUSALS: Partial<Record<TuchaError['code'], readonly [DriveErrorKind, string, ErrorCode?]>> = {
  bad_credentials: ['signed-out', 'Tucha no longer accepts this password. Sign in again.'],
  overquota: ['no-space', 'The Tucha account does not have enough free space for this.', 'no-space'],
  too_large: [
    'too-large',
    'The file is larger than this Tucha account allows, or than a proxy before Tucha lets through. `tucha-dav doctor` tells which.',
    'too-large',
  ],
  blocked: ['blocked', 'Tucha blocks this content at the request of its rights holder.', 'blocked-by-tucha'],
  readonly: ['forbidden', 'This shared folder is read-only.', 'share-read-only'],
  exists: ['exists', 'Something with that name is already there.', 'name-taken'],
  // Never `not-found`: only a listing may say that a name does not exist.
  not_exists: ['conflict', 'Tucha no longer has something that this needs. Refresh and try again.', 'gone-in-tucha'],
  content_missing: ['damaged', 'Tucha does not have the content of this file.', 'content-missing'],
  invalid: ['invalid', 'Tucha does not accept this name.', 'tucha-refuses-name'],
  required: ['invalid', 'Tucha does not accept an empty name.', 'empty-name'],
  name_too_long: ['invalid', 'The name is too long for Tucha.', 'name-too-long-for-tucha'],
};

export function isRefusal(error: unknown, ...codes: TuchaError['code'][]): boolean {
  const cause = error instanceof DriveError ? error.cause : error;
  return cause instanceof TuchaError && cause.retry === 'never' && codes.includes(cause.code);
}

/** Turns Tucha's `not_exists` into an empty list, for calls that list a home's versions or guests. */
export function noneIfMissing<T>(listed: Promise<T[]>): Promise<T[]> {
  return listed.catch((error: unknown) => {
    if (isRefusal(error, 'not_exists')) return [];
    throw error;
  });
}

/** Whether an error is transient, so that the same work may succeed later. */
export function isTransient(error: unknown): boolean {
  return isDriveError(toDriveError(error), 'unavailable', 'disk-full');
}

/** Converts an error of Tucha or the database to a `DriveError`. Other errors are returned unchanged. */
export function toDriveError(error: unknown): unknown {
  const options = { cause: error };
  if (error instanceof DiskFullError)
    return new DriveError('disk-full', "The gateway's own disk is full. Tell its operator.", {
      ...options,
      code: 'disk-full',
    });
  if (error instanceof StateError) {
    return new DriveError('unavailable', "The gateway's database is not available. Try again shortly.", options);
  }
  if (!(error instanceof TuchaError)) return error;
  if (error.retry !== 'never' || ['unavailable', 'bad_response', 'unknown'].includes(error.code)) {
    return new DriveError('unavailable', `Tucha is down or busy. Try again shortly. ${error.message}`, options);
  }
  const [kind, message, code] = REFUSALS[error.code] ?? ['forbidden', error.message];
  return new DriveError(kind, message, { ...options, code });
}
