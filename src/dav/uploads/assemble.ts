import { isDriveError } from '../../drive/errors.ts';
import type { Guard, Outcome } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { byteCountOf } from '../../http/headers.ts';
import { guardOf } from '../conditions/guard.ts';
import { checksumsOf, modifiedOf, overwriteOf } from '../headers.ts';
import { DESTINATION_EXISTS } from '../methods/copy-move.ts';
import { NAMES_A_FOLDER } from '../methods/put.ts';
import { sendOutcome } from '../send.ts';
import { destinationEndsInSlash, destinationOf } from '../urls.ts';
import { inOrder, totalOf } from './parts.ts';
import type { UploadStore } from './store.ts';
import type { ResumableUpload } from './upload.ts';

/**
 * Handles the final MOVE, which joins the parts. It acts as a PUT of the destination, and its conditions apply to the
 * destination. The parts are kept after a failure.
 */
export async function assemble(exchange: Exchange, store: UploadStore, upload: ResumableUpload): Promise<void> {
  const { request, drive } = exchange;
  const path = destinationOf(exchange);
  if (destinationEndsInSlash(request)) throw new HttpError(409, NAMES_A_FOLDER);
  const overwrite = overwriteOf(request);
  const details = { modified: modifiedOf(request), ...checksumsOf(request) };
  const total = byteCountOf(request, 'OC-Total-Length');
  const parts = inOrder(upload.parts.values(), total);
  if (upload.mayBeSuperseded && (total ?? details.sha1 ?? details.md5) === undefined) {
    throw new HttpError(
      409,
      'Another gateway may hold newer parts. Send OC-Total-Length or OC-Checksum, or start again.',
    );
  }
  const { tokens, check } = guardOf({ ...exchange, path });
  const guard: Guard = {
    tokens,
    check(current) {
      if (current && !overwrite) throw DESTINATION_EXISTS;
      return check?.(current);
    },
  };

  async function write(): Promise<Outcome> {
    try {
      const outcome = await drive.write(
        path,
        {
          ...details,

          size: totalOf(parts),
          body: () => upload.read(parts),
        },
        guard,
      );
      await store.remove(upload).catch((err: unknown) => exchange.log.warn({ err }, 'cannot remove a finished upload'));
      return outcome;
    } catch (error) {
      // rclone reads 423 as "still assembling", and a 404 after it as success.
      throw isDriveError(error, 'locked') ? new HttpError(409, error.message) : error;
    } finally {
      upload.assembly = undefined;
      upload.lastUsed = Date.now();
    }
  }

  // A client whose proxy gave up on a long MOVE sends it again, and gets the result of the first.
  const fingerprint = JSON.stringify([path, details]);
  if (upload.assembly?.request !== fingerprint) upload.assertNotAssembling();
  upload.assembly ??= { request: fingerprint, done: Promise.resolve().then(write) };
  sendOutcome(exchange, await upload.assembly.done);
}
