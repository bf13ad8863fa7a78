import { fileIdOf } from '../dav/properties/owncloud.ts';
import { NOT_FOUND } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { sendThumbnailOf } from '../web/thumbnail.ts';

/** Tucha's small thumbnail is 206 pixels wide, and its large one 1000. */
const WIDEST_SMALL = 256;

/** `width` is what the app would like. It scales what it gets. */
export async function sendPreview(exchange: Exchange, path: string, width: number, fileId?: string): Promise<void> {
  const entry = await exchange.drive.stat(path);
  if (!entry || (fileId !== undefined && fileIdOf(entry) !== fileId)) throw NOT_FOUND;
  await sendThumbnailOf(exchange, entry, width <= WIDEST_SMALL ? 'small' : 'large');
}

export async function sendPreviewById(exchange: Exchange): Promise<void> {
  const { drive, query } = exchange;
  const fileId = query.get('fileId') ?? '';
  const path = /^\d{1,16}$/.test(fileId) ? await drive.searching.pathOfFileId(Number(fileId)) : undefined;
  if (path === undefined) throw NOT_FOUND;
  await sendPreview(exchange, path, Number(query.get('x')), fileId);
}
