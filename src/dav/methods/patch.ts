import { createHash } from 'node:crypto';
import type { Body } from '../../drive/types.ts';
import { HttpError } from '../errors.ts';
import type { Exchange } from '../exchange.ts';
import { headerOf } from '../headers.ts';
import { CLIENT_LEFT, sendEmpty } from '../send.ts';
import { notAllowed } from './options.ts';

/**
 * Only Nextcloud's use of PATCH, which asks for a file's checksum and changes nothing.
 * rclone sends it after it has set a time, and fails the sync without an answer.
 */
export async function patch(exchange: Exchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const algorithm = headerOf(request, 'x-recalculate-hash')?.toLowerCase();
  if (algorithm === undefined) throw notAllowed('PATCH cannot change a file. Send all of it with PUT.');
  if (algorithm !== 'sha1' && algorithm !== 'md5') throw new HttpError(400, 'X-Recalculate-Hash must be sha1 or md5.');
  const { entry, body } = await drive.read(path, (current) => (current[algorithm] ? 'nothing' : 'all'));
  if (entry.kind === 'folder') throw notAllowed('A folder has no checksum.');
  const checksum = body ? await digestOf(exchange, body, algorithm) : entry[algorithm];
  sendEmpty(response, 204, { 'OC-Checksum': `${algorithm.toUpperCase()}:${checksum}` });
}

async function digestOf({ request }: Exchange, body: Body, algorithm: string): Promise<string> {
  const hash = createHash(algorithm);
  try {
    for await (const chunk of body) {
      if (request.socket.destroyed) throw CLIENT_LEFT;
      hash.update(chunk);
    }
  } finally {
    body.close();
  }
  return hash.digest('hex');
}
