import { isDriveError } from '../../drive/errors.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { sendEmpty } from '../../http/send.ts';
import { guardOf } from '../conditions/guard.ts';
import { modifiedOf } from '../headers.ts';
import { idOf } from '../properties/owncloud.ts';
import { mayHaveBody } from '../xml/body.ts';
import { notAllowed } from './options.ts';

async function hasBody(exchange: Exchange): Promise<boolean> {
  if (!mayHaveBody(exchange.request)) return false;
  if ('content-length' in exchange.request.headers) return true;
  for await (const chunk of exchange.body()) if (chunk.length > 0) return true;
  return false;
}

export async function mkcol(exchange: Exchange): Promise<void> {
  if (await hasBody(exchange)) throw new HttpError(415, 'MKCOL takes no body.');
  const modified = modifiedOf(exchange.request);
  const entry = await exchange.drive.makeFolder(exchange.path, guardOf(exchange), modified).catch((error: unknown) => {
    throw isDriveError(error, 'exists', 'wrong-kind') ? notAllowed(error.message, 'MKCOL') : error;
  });
  sendEmpty(exchange.response, 201, {
    'OC-FileId': idOf(entry) ?? '',
    ...(modified !== undefined && { 'X-OC-Mtime': 'accepted' }),
  });
}
