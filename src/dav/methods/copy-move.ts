import { isDriveError } from '../../drive/errors.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { guardOf } from '../conditions/guard.ts';
import { depthOf, modifiedOf, overwriteOf } from '../headers.ts';
import { sendOutcome } from '../send.ts';
import { destinationEndsInSlash, destinationOf } from '../urls.ts';
import { assertWholeTree } from './delete.ts';
import { NAMES_A_FOLDER } from './put.ts';

export const DESTINATION_EXISTS = new HttpError(412, 'The destination exists, and Overwrite is F.');

export async function copy(exchange: Exchange): Promise<void> {
  const { request, drive, path } = exchange;
  const depth = depthOf(request);
  // RFC 4918 §10.2: a file has no members, so any Depth will do.
  if (depth === '1' && (await drive.stat(path))?.kind === 'folder') depthOf(request, ['0', 'infinity']);
  await transfer(exchange, 'copy', depth === '0');
}

export async function move(exchange: Exchange): Promise<void> {
  await assertWholeTree(exchange);
  await transfer(exchange, 'move', false);
}

async function transfer(exchange: Exchange, verb: 'copy' | 'move', shallow: boolean): Promise<void> {
  const { request, drive, path } = exchange;
  const destination = destinationOf(exchange);
  if (destination === path)
    throw new HttpError(403, 'The source and the destination are the same.', { code: 'same-path' });
  // A file cannot go to a free name that ends in "/". An existing folder is allowed: RFC 4918 lets a file replace it.
  if (
    destinationEndsInSlash(request) &&
    (await drive.stat(path))?.kind === 'file' &&
    !(await drive.stat(destination))
  ) {
    throw new HttpError(409, NAMES_A_FOLDER);
  }
  const options = { overwrite: overwriteOf(request), shallow, modified: modifiedOf(request) };
  try {
    sendOutcome(exchange, await drive[verb](path, destination, options, guardOf(exchange, destination)));
  } catch (error) {
    throw isDriveError(error, 'exists') && !options.overwrite ? DESTINATION_EXISTS : error;
  }
}
