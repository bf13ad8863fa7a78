import { v2 as webdav } from 'webdav-server';
import { DriveError, type DriveErrorKind } from '../../drive/errors.ts';
import { toDriveError } from '../../drive/index.ts';

const { Errors } = webdav;

/** webdav-server recognizes its own error objects by identity, and answers any other error with 500. */
const ERRORS: Partial<Record<DriveErrorKind, Error>> = {
  'not-found': Errors.ResourceNotFound,
  'no-parent': Errors.IntermediateResourceMissing,
  exists: Errors.ResourceAlreadyExists,
  'wrong-kind': Errors.WrongParentTypeForCreation,
  forbidden: Errors.Forbidden,
  invalid: Errors.IllegalArguments,
  locked: Errors.Locked,
  'no-space': Errors.InsufficientStorage,
  'too-large': Errors.InsufficientStorage,
};

export function toServerError(thrown: unknown): Error {
  const error = toDriveError(thrown);
  return (error instanceof DriveError && ERRORS[error.kind]) || (error as Error);
}

/** Hands a promise's result to a callback of webdav-server. */
export function settle<Value>(
  context: webdav.RequestContext,
  work: Promise<Value>,
  callback: (error: Error, value?: Value) => void,
): void {
  work.then(
    (value) => process.nextTick(callback, Errors.None, value),
    (thrown: unknown) => {
      const error = toServerError(thrown);
      // webdav-server would answer a failed listing as an empty folder, and a sync tool would delete its copies.
      const isListing = context instanceof webdav.HTTPRequestContext && context.request.method === 'PROPFIND';
      if (isListing && error !== Errors.ResourceNotFound) context.response.destroy();
      process.nextTick(callback, error);
    },
  );
}
