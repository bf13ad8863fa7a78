import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Exchange } from '../dav/exchange.ts';
import { acceptsGzip } from '../dav/index.ts';
import type { Entry } from '../drive/types.ts';
import { entryJson, requestedEntry } from './entries.ts';
import { sendJson } from './json.ts';
import type { EntryJson, ListingJson } from './wire.ts';

/** A shorter listing fits in a few packets as it is. */
const COMPRESS_OVER_ENTRIES = 100;

/** A public link's id opens it, and would go on doing so after the app password is revoked. */
function withoutLink(entry: Entry): EntryJson {
  return entryJson({ ...entry, link: undefined });
}

export async function sendListing(exchange: Exchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const entry = await requestedEntry(exchange);
  const toJson = drive.scope.delegated ? withoutLink : entryJson;
  const entries = entry.kind === 'folder' ? (await drive.list(path)).map(toJson) : undefined;
  const listing: ListingJson = { ...toJson(entry), entries };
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
