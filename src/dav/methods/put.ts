import type { IncomingMessage } from 'node:http';
import { isDriveError } from '../../drive/errors.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { byteCountOf } from '../../http/headers.ts';
import { lengthHeaderOf } from '../clients/finder.ts';
import { guardOf } from '../conditions/guard.ts';
import { checksumsOf, modifiedOf } from '../headers.ts';
import { sendOutcome } from '../send.ts';
import { endsInSlash } from '../urls.ts';
import { notAllowed } from './options.ts';

export const NAMES_A_FOLDER = 'An address that ends in "/" names a folder. Make one with MKCOL.';

export function assertNamesFile(request: IncomingMessage): void {
  if (endsInSlash(request)) throw notAllowed(NAMES_A_FOLDER, 'PUT');
}

/** Storing a fragment as the whole file would destroy the rest (RFC 9110 §14.5). */
export function assertWholeBody({ headers }: IncomingMessage): void {
  if ('content-range' in headers) throw new HttpError(400, 'PUT cannot change a part of a file. Send all of it.');
  // Refuse ownCloud's first chunking scheme, whose pieces would be stored as separate files.
  if ('oc-chunked' in headers) throw new HttpError(400, 'OC-Chunked is not supported. Use a resumable upload.');
}

export async function put(exchange: Exchange): Promise<void> {
  const { request, drive, path } = exchange;
  assertWholeBody(request);
  assertNamesFile(request);
  const upload = {
    body: () => exchange.body(),
    size: byteCountOf(request, lengthHeaderOf(request)),
    modified: modifiedOf(request),
    ...checksumsOf(request),
  };
  try {
    const outcome = await drive.write(path, upload, guardOf(exchange));
    await exchange.onStored?.();
    sendOutcome(exchange, outcome);
  } catch (error) {
    throw isDriveError(error, 'wrong-kind') ? notAllowed(error.message, 'PUT', 'MKCOL') : error;
  }
}
