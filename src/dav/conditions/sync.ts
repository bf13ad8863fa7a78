import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { stringifySetCookie } from 'cookie';
import type { Guard } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { cookieIn } from '../../http/headers.ts';
import { isSyncClient } from '../clients/index.ts';

// What keeps a sync client from replacing or deleting something that it has not seen.

/** The sync's id, and the fingerprint with which it began. */
const SYNC_COOKIE = /^(\d+-[0-9a-f]{12})\.([\w-]+)/;

/** At a 400 these clients give the sync up. */
export const WENT_BACK: HttpError = new HttpError(400, 'The server has been restored from a backup. Sync again.');

function cookieOf({ request }: Exchange): { readonly id?: string; readonly fingerprint?: string } {
  const [, id, fingerprint] = SYNC_COOKIE.exec(cookieIn(request, 'tucha-sync') ?? '') ?? [];
  return { id, fingerprint };
}

/** The client keeps the sync's id in a cookie, for whichever gateway it reaches next. */
export async function beginSync(exchange: Exchange): Promise<Exchange> {
  const { response, base, drive, fingerprint } = exchange;
  const id = await drive.syncing.begin();
  const path = base.slice(0, base.lastIndexOf('/'));
  response.setHeader(
    'Set-Cookie',
    stringifySetCookie({ name: 'tucha-sync', value: `${id}.${fingerprint}`, path, httpOnly: true, sameSite: 'strict' }),
  );
  return { ...exchange, drive: drive.inSync(id) };
}

/** Gives a sync client's request the drive of its sync. Without the cookie, each request is a sync of its own. */
export function inSync(exchange: Exchange): Exchange {
  if (!exchange.fingerprint || !isSyncClient(exchange.request)) return exchange;
  return { ...exchange, drive: exchange.drive.inSync(cookieOf(exchange).id ?? `alone-${randomUUID()}`) };
}

/** A client reads the fingerprint only when its sync begins. After a restore it would delete what it then misses. */
export function assertSyncStands(exchange: Exchange): void {
  const { fingerprint = exchange.fingerprint } = cookieOf(exchange);
  if (fingerprint !== exchange.fingerprint) throw WENT_BACK;
}

/**
 * These clients set no condition on what they take to be a free name, or on what they delete. Their view is as old as
 * their sync, and lacks another Tucha client's work until that is found. After a 412 they look again, and keep both.
 */
export function guardFreeNames(request: IncomingMessage): void {
  const { method, headers } = request;
  if (!isSyncClient(request)) return;
  const replacesKnownFile = 'if-match' in headers || 'if' in headers;
  if (method === 'PUT' && !replacesKnownFile) headers['if-none-match'] ??= '*';
  if (method === 'MOVE' && !replacesKnownFile) headers.overwrite ??= 'F';
}

export function guardDeletion(exchange: Exchange, guard: Guard): Guard {
  if (!exchange.fingerprint || !isSyncClient(exchange.request)) return guard;
  assertSyncStands(exchange);
  return {
    ...guard,
    async check(current) {
      await guard.check?.(current);
      if (await exchange.drive.syncing.hasUnseen(exchange.path))
        throw new HttpError(412, 'This has changed since this device last saw it, so it was not deleted.');
    },
  };
}
