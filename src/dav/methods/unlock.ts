import { isDriveError } from '../../drive/errors.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { sendEmpty } from '../../http/send.ts';
import { lockTokenOf } from '../clients/office.ts';
import { TOKEN_MISMATCH } from './lock.ts';

export async function unlock({ request, response, drive, path }: Exchange): Promise<void> {
  const token = lockTokenOf(request);
  if (!token) throw new HttpError(400, 'UNLOCK needs a Lock-Token header.');
  try {
    await drive.locks.release(path, token);
  } catch (error) {
    throw isDriveError(error, 'no-such-lock') ? new HttpError(409, error.message, { xml: TOKEN_MISMATCH }) : error;
  }
  sendEmpty(response, 204);
}
