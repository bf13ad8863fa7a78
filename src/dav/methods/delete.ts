import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { sendEmpty } from '../../http/send.ts';
import { guardOf } from '../conditions/guard.ts';
import { guardDeletion } from '../conditions/sync.ts';
import { depthOf } from '../headers.ts';

/** Refuses a finite Depth for a folder, which is deleted or moved with all its members (RFC 4918 §9.6.1, §9.9.2). */
export async function assertWholeTree({ request, drive, path }: Exchange): Promise<void> {
  if (depthOf(request) !== 'infinity' && (await drive.stat(path))?.kind === 'folder') {
    throw new HttpError(400, `${request.method} of a folder takes no other Depth than infinity.`);
  }
}

export async function remove(exchange: Exchange): Promise<void> {
  await assertWholeTree(exchange);
  await exchange.drive.remove(exchange.path, guardDeletion(exchange, guardOf(exchange)));
  sendEmpty(exchange.response, 204);
}
