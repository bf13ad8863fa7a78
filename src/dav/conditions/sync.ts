import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { stringifySetCookie } from 'cookie';
import type { Guard } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { cookieIn } from '../../http/headers.ts';
import { isSyncClient } from '../clients/index.ts';

// Guards that keep a sync client from replacing or deleting content that it has not seen.

/** The cookie holds the id of a sync run, and the account's data fingerprint when that run began. */
const SYNC_COOKIE = /^(\d+-[0-9a-f]{12})\.([\w-]+)/;

/** The status is 400 because it makes sync clients abort the current sync. */
export const WENT_BACK: HttpError = new HttpError(400, 'The server has been restored from a backup. Sync again.');

function cookieOf({ request }: Exchange): { readonly id?: string; readonly fingerprint?: string } {
  const [, id, fingerprint] = SYNC_COOKIE.exec(cookieIn(request, 'tucha-sync') ?? '') ?? [];
  return { id, fingerprint };
}

/** Starts a sync run. Its id goes into a cookie, so that any gateway can continue the run. */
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

/** Binds a sync client's request to the sync run in its cookie. Without the cookie, each request is a separate run. */
export function inSync(exchange: Exchange): Exchange {
  if (!exchange.fingerprint || !isSyncClient(exchange.request)) return exchange;
  return { ...exchange, drive: exchange.drive.inSync(cookieOf(exchange).id ?? `alone-${randomUUID()}`) };
}

/**
 * Throws if the data fingerprint has changed during the sync run. A client reads the fingerprint only at the start, so
 * after a restore it would delete its copies of the files that the backup lacks.
 */
export function assertSyncStands(exchange: Exchange): void {
  const { fingerprint = exchange.fingerprint } = cookieOf(exchange);
  if (fingerprint !== exchange.fingerprint) throw WENT_BACK;
}

/**
 * Adds no-overwrite conditions to a sync client's unconditional PUT or MOVE. The client believes that the name is free,
 * but its view may be outdated. After a 412 it lists the folder again, and keeps both files.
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
