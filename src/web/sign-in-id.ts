import { hash } from 'node:crypto';
import type { Drive } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { SIGN_IN_HEADER } from './wire.ts';

/** Identifies the account and root folder of a sign-in. The id is not secret. */
export function signInIdOf({ account, accountId, scope }: Drive): string {
  return hash('sha256', JSON.stringify([account, accountId, scope.pin?.node]), 'base64url').slice(0, 22);
}

/** Refuses a request from a page opened under another sign-in. That can happen because all tabs share one cookie. */
export function assertMeantForSignIn({ request, drive }: Pick<Exchange, 'request' | 'drive'>): void {
  const meant = request.headers[SIGN_IN_HEADER.toLowerCase()];
  if (meant !== undefined && meant !== signInIdOf(drive))
    throw new HttpError(409, 'This page was opened under another sign-in, so nothing was changed. Reload it.', {
      code: 'other-sign-in',
    });
}
