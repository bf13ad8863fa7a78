import { createHash } from 'node:crypto';
import { DriveError } from '../../drive/errors.ts';
import type { Body, Checksums, Entry } from '../../drive/types.ts';
import { etagOf, hasEtag } from '../conditions/validators.ts';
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
  const checksums = body ? await checksumsOf(exchange, body) : entry;
  if (body) await keep(exchange, entry, checksums);
  sendEmpty(response, 204, { 'OC-Checksum': `${algorithm.toUpperCase()}:${checksums[algorithm]}` });
}

async function checksumsOf({ request }: Exchange, body: Body): Promise<Checksums> {
  const [sha1, md5] = [createHash('sha1'), createHash('md5')];
  try {
    for await (const chunk of body) {
      if (request.socket.destroyed) throw CLIENT_LEFT;
      sha1.update(chunk);
      md5.update(chunk);
    }
  } finally {
    body.close();
  }
  return { sha1: sha1.digest('hex'), md5: md5.digest('hex') };
}

/** Unless the file has changed, is locked, or may only be read. The answer is right all the same. */
async function keep({ drive, path }: Exchange, read: Entry, checksums: Checksums): Promise<void> {
  const check = (current: Entry | undefined): void => {
    if (!hasEtag(current, etagOf(read), 'strong')) throw new DriveError('conflict', 'The file has changed.');
  };
  await drive.patch(path, checksums, { tokens: [], check }).catch((error: unknown) => {
    if (!(error instanceof DriveError)) throw error;
  });
}
