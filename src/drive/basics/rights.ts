import { DriveError } from '../errors.ts';
import type { Scope } from '../types.ts';

export const FULL_SCOPE: Scope = { root: '/', right: 'read-write', delegated: false };

export function assertWholeAccount({ delegated }: Scope): void {
  if (delegated)
    throw new DriveError('forbidden', "This needs the account's own password, not an app password.", {
      code: 'needs-own-password',
    });
}

/** True for the account's own password, and for a read-write app password that covers the whole account. */
export function mayMakeLinks({ root, right }: Scope): boolean {
  return root === '/' && right === 'read-write';
}

export function assertMayWrite({ right }: Scope): void {
  if (right === 'read-only') throw new DriveError('forbidden', 'This sign-in may only read.', { code: 'read-only' });
}

/** Whether the sign-in is append-only and may not change or remove this path. */
export function isProtected({ right, exempt }: Scope, path: string): boolean {
  return right === 'append-only' && !exempt?.(path);
}

export function appendOnly(): DriveError {
  return new DriveError('forbidden', 'This app password may add files, but not change or remove them.', {
    code: 'append-only',
  });
}
