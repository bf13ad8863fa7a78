import { HttpError, NOT_FOUND } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { headerOf } from '../../http/headers.ts';
import { sendEmpty } from '../../http/send.ts';
import { notAllowed } from './options.ts';

/**
 * Supports only Nextcloud's use of PATCH, which returns a file's checksum and changes nothing. rclone sends it after
 * setting a time, and fails the sync if it is refused.
 */
export async function patch(exchange: Exchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const algorithm = headerOf(request, 'x-recalculate-hash')?.toLowerCase();
  if (algorithm === undefined) throw notAllowed('PATCH cannot change a file. Send all of it with PUT.');
  if (algorithm !== 'sha1' && algorithm !== 'md5') throw new HttpError(400, 'X-Recalculate-Hash must be sha1 or md5.');
  const entry = await drive.stat(path);
  if (!entry) throw NOT_FOUND;
  if (entry.kind === 'folder') throw notAllowed('A folder has no checksum.');
  const checksums = (await drive.checksums([entry], true))(entry);
  sendEmpty(response, 204, { 'OC-Checksum': `${algorithm.toUpperCase()}:${checksums?.[algorithm]}` });
}
