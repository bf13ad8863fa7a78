import { HttpError } from '../errors.ts';
import type { Exchange } from '../exchange.ts';

/** The desktop client and `nextcloudcmd`, and ownCloud's. */
const SYNC_CLIENT = /\b(?:mirall|csyncoC)\//;

/**
 * These clients set no condition on what they take to be a free name, or on what they delete. Their view may lack
 * another Tucha client's work for as long as a round of looking takes. After a 412 they look again, and keep both.
 */
export async function guardUnseenWork({ request, drive, path }: Exchange): Promise<void> {
  const { method, headers } = request;
  if (!SYNC_CLIENT.test(headers['user-agent'] ?? '')) return;
  const replacesKnownFile = 'if-match' in headers || 'if' in headers;
  if (method === 'PUT' && !replacesKnownFile) headers['if-none-match'] ??= '*';
  if (method === 'MOVE' && !replacesKnownFile) headers.overwrite ??= 'F';
  if (method === 'DELETE' && (await drive.syncing.hasUnseenChange(path)))
    throw new HttpError(412, 'Another client has changed this since it was last listed, so it was not deleted.');
}
