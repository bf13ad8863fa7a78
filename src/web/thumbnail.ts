import { z } from 'zod';
import type { Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { requestedEntry } from './entries.ts';
import { readQuery } from './parameters.ts';

/** Never SVG, which could run as the gateway's origin. */
const RASTER_TYPE = /^image\/(png|jpeg|gif|webp|bmp)\b/;

const QUERY = { size: z.enum(['small', 'large']).default('small'), hash: z.string().optional() };

export async function sendThumbnail(exchange: Exchange): Promise<void> {
  const { size, hash } = readQuery(exchange, QUERY);
  const entry = await requestedEntry(exchange);
  await sendThumbnailOf(exchange, entry, size, hash === entry.hash);
}

/** Set `isLasting` if the URL includes the content's hash, so that a browser may cache the response. */
export async function sendThumbnailOf(
  { drive, response }: Exchange,
  entry: Entry,
  size: 'small' | 'large',
  isLasting = false,
): Promise<void> {
  const { type, bytes } = await drive.thumbnail(entry.path, size);
  const rasterType = RASTER_TYPE.exec(type)?.[0];
  if (!rasterType) throw new HttpError(404, 'Tucha has no thumbnail of this file.');
  response.writeHead(200, {
    'Content-Type': rasterType,
    'Content-Length': bytes.length,
    'Cache-Control': isLasting ? 'private, max-age=86400' : 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(bytes);
}
