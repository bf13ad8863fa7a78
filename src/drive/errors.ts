import type { Coded } from '../error-codes.ts';
export type DriveErrorKind =
  | 'not-found'
  /** The parent is missing or is a file. */
  | 'no-parent'
  /** The name is taken, and the item that has it may not be replaced. */
  | 'exists'
  /** A folder was found where a file is needed, or the reverse. */
  | 'wrong-kind'
  /** Another client changed the files while the operation ran. */
  | 'conflict'
  | 'forbidden'
  /** A bad name, length or checksum. */
  | 'invalid'
  /** A lock's token was not submitted. */
  | 'locked'
  /** A new lock clashes with one in force. */
  | 'lock-conflict'
  /** The token names no lock on that path. */
  | 'no-such-lock'
  | 'too-large'
  /** The change would create a path longer than `LONGEST_PATH`. */
  | 'too-long'
  | 'no-space'
  /** Tucha blocks the content at the request of a rights holder. */
  | 'blocked'
  /** Tucha no longer accepts the session's password, or the file or folder that the sign-in is pinned to is gone. */
  | 'signed-out'
  /** A version or a deleted file whose content has been reclaimed. */
  | 'reclaimed'
  /** The stored content is missing, or does not match the hash and size that Tucha lists. */
  | 'damaged'
  /** Tucha or the database is down or busy. Trying again later can help. */
  | 'unavailable'
  /** The gateway's own disk is full. Trying again later can help. */
  | 'disk-full';

/** A refusal or failure of the drive. Its message is a sentence that can be shown to the user. */
export class DriveError extends Error {
  override readonly name: string = 'DriveError';
  readonly kind: DriveErrorKind;
  /** For `locked` and `lock-conflict`: the root of the lock in the way. */
  readonly path?: string;
  readonly coded: Coded;

  constructor(kind: DriveErrorKind, message: string, options: Coded & { cause?: unknown; path?: string } = {}) {
    super(message, options);
    this.kind = kind;
    this.path = options.path;
    this.coded = { code: options.code, args: options.args };
  }
}

/** An item has changed since it was looked up. The caller should look it up again; waiting does not help. */
export class Stale extends DriveError {
  constructor(message = 'The file keeps changing. Try again.') {
    super('unavailable', message);
  }
}

/**
 * An earlier, unanswered write may still reach Tucha and would undo this change (T20). Nothing has been changed yet, so
 * the caller can wait and start again.
 */
export class Doubted extends DriveError {
  constructor(
    message = 'Tucha has not answered an earlier change here, which may still take effect. Try again shortly.',
  ) {
    super('unavailable', message);
  }
}

/** Only the owner's token can delete or move an item in a share (T10). Nothing has been changed. */
export class NeedsOwner extends DriveError {
  constructor() {
    super(
      'forbidden',
      'Only the owner can delete, move or rename in this shared folder. To let guests do so, the owner can make it a team folder, under Share in the gateway’s web page.',
      { code: 'needs-owner' },
    );
  }
}

export function isDriveError(error: unknown, ...kinds: DriveErrorKind[]): error is DriveError {
  return error instanceof DriveError && kinds.includes(error.kind);
}

export function notFound(): DriveError {
  return new DriveError('not-found', 'There is no such file or folder.');
}

export function notAFolder(): DriveError {
  return new DriveError('wrong-kind', 'This is a file, and a folder is needed.', { code: 'not-a-folder' });
}

export function nameTaken(): DriveError {
  return new DriveError('exists', 'Something with that name is already there.', { code: 'name-taken' });
}

export function longChange(): DriveError {
  return new DriveError('unavailable', 'A long change is under way here. Try again shortly.', { code: 'long-change' });
}

export const UNFINISHED = 'An earlier change here is not finished, as Tucha is down or busy. Try again shortly.';

export function reclaimed(cause: unknown): DriveError {
  return new DriveError('reclaimed', 'Tucha no longer has this content: its operator has reclaimed the space.', {
    code: 'reclaimed',
    cause,
  });
}
