import type { IncomingMessage } from 'node:http';
import type { Client } from './client.ts';
import { WINDOWS_SPELLING } from './windows.ts';

export const OFFICE: Client = {
  name: 'office',
  // Office requests files by the names that Explorer was shown.
  spelling: WINDOWS_SPELLING,
  // Office may send a PROPPATCH without the token of its own lock.
  patchesWithoutToken: true,
  // Office refreshes its locks too late for a shorter timeout.
  shortestLockSeconds: 180,
};

/** Office 2000 to 2003 fail on `lockroot`. */
export const OLD_OFFICE: Client = { ...OFFICE, name: 'old-office', hidesLockRoot: true };

/**
 * The token in `Lock-Token`. Word 2016 saves with it in place of `If`, and would get 423 each time.
 * Windows XP leaves out the angle brackets.
 */
export function lockTokenOf(request: IncomingMessage): string | undefined {
  const value = request.headers['lock-token'];
  return typeof value === 'string' ? /[^\s<>()]+/.exec(value)?.[0] : undefined;
}
