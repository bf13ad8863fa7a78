import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Exchange } from '../dav/exchange.ts';
import { acceptsGzip } from '../dav/index.ts';
import { entryJson, requestedEntry } from './entries.ts';
import { sendJson } from './json.ts';
import type { ListingJson } from './wire.ts';

/** A shorter listing fits in a few packets as it is. */
const COMPRESS_OVER_ENTRIES = 100;

export async function sendListing(exchange: Exchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const entry = await requestedEntry(exchange);
  const entries = entry.kind === 'folder' ? (await drive.list(path)).map(entryJson) : undefined;
  const listing: ListingJson = { ...entryJson(entry), entries };
  if ((entries?.length ?? 0) <= COMPRESS_OVER_ENTRIES || !acceptsGzip(request)) return sendJson(response, 200, listing);

  const body = await promisify(gzip)(`${JSON.stringify(listing)}\n`, { level: 1 });
  response.writeHead(200, {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Encoding': 'gzip',
    'Content-Length': body.length,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(body);
}
