import type { IncomingMessage } from 'node:http';
import type { Drive, Guard } from '../../drive/types.ts';
import { HttpError, toHttpError } from '../errors.ts';
import type { Exchange } from '../exchange.ts';
import { splitFilesAlias } from '../urls.ts';

/** The desktop client and `nextcloudcmd`, and ownCloud's. */
const SYNC_CLIENT = /\b(?:mirall|csyncoC)\//;
const BEGAN = /(?:^|;\s*)tucha-sync=(\d+)/;

function isSyncClient({ headers }: IncomingMessage): boolean {
  return SYNC_CLIENT.test(headers['user-agent'] ?? '');
}

/** A sync begins with the one listing that asks for the fingerprint. The client keeps the time, for whichever node. */
export function noteSyncBegins({ response, base }: Exchange): void {
  const path = base.slice(0, base.lastIndexOf('/'));
  response.setHeader('Set-Cookie', `tucha-sync=${Date.now()}; Path=${path}; HttpOnly; SameSite=Strict`);
}

/** When the sync that a request is part of began. Without the cookie, only what is found from now on counts as new. */
export function syncOf({ request, epoch }: Exchange): number | undefined {
  if (!epoch || !isSyncClient(request)) return undefined;
  return Number(BEGAN.exec(request.headers.cookie ?? '')?.[1] ?? Date.now() - 1);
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
  const began = syncOf(exchange);
  if (began === undefined) return guard;
  return {
    tokens: guard.tokens,
    async check(current) {
      await guard.check?.(current);
      if (await exchange.drive.syncing.hasChangedSince(exchange.path, began))
        throw new HttpError(412, 'This has changed since the sync began, so it was not deleted.');
    },
  };
}

/**
 * After a listing with a status from 403 up, they pass over the folder and store the ETags above it. So those must
 * change. Where that cannot be done, a 400 makes them give the sync up instead. Returns the error to send.
 */
export async function afterFailure(
  request: IncomingMessage,
  path: string,
  drive: Drive | undefined,
  error: unknown,
): Promise<unknown> {
  const { status, message } = toHttpError(error);
  const folder = splitFilesAlias(path)?.path;
  const isListing = request.method === 'PROPFIND' && request.headers.depth === '1' && isSyncClient(request);
  if (!isListing || folder === undefined || status < 429) return error;
  const isNoted = await drive?.syncing.noteMissed(folder).then(
    () => true,
    () => false,
  );
  return isNoted ? error : new HttpError(400, message, { cause: error });
}
