import { fileIdOf } from '../dav/properties/owncloud.ts';
import type { Drive, Entry } from '../drive/types.ts';
import { NOT_FOUND } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { sendThumbnailOf } from '../web/thumbnail.ts';

/** Tucha's small thumbnail is 206 pixels wide, and its large one 1000. */
const WIDEST_SMALL = 256;

/** Throws 404 unless the sign-in reaches a file with this `oc:fileid`. */
export async function fileWithId(drive: Drive, fileId: string | null): Promise<Entry> {
  const path = /^\d{1,16}$/.test(fileId ?? '') ? await drive.searching.pathOfFileId(Number(fileId)) : undefined;
  const entry = path === undefined ? undefined : await drive.stat(path);
  if (entry?.kind !== 'file' || fileIdOf(entry) !== fileId) throw NOT_FOUND;
  return entry;
}

/** `width` only selects the small or large thumbnail. The app scales the picture itself. */
export function sendPreview(exchange: Exchange, entry: Entry | undefined, width: number): Promise<void> {
  if (!entry) throw NOT_FOUND;
  return sendThumbnailOf(exchange, entry, width <= WIDEST_SMALL ? 'small' : 'large');
}
