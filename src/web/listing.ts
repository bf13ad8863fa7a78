import type { Exchange } from '../dav/exchange.ts';
import { acceptsGzip, gzipped, renderChunks, sendChunks } from '../dav/index.ts';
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
  const own: ListingJson = { ...toJson(entry), share: entry.share };
  const members = entry.kind === 'folder' ? await drive.list(path) : undefined;
  if (!members || members.length <= COMPRESS_OVER_ENTRIES) {
    const listing: ListingJson = { ...own, entries: members && Array.from(members, toJson) };
    return sendJson(response, 200, listing);
  }

  let count = 0;
  const head = `${JSON.stringify(own).slice(0, -1)},"entries":[`;
  const render = (member: Entry): string => (count++ > 0 ? ',' : '') + JSON.stringify(toJson(member));
  const chunks = renderChunks(head, [members], render, ']}\n');
  const compress = acceptsGzip(request);
  response.writeHead(200, {
    'Content-Type': 'application/json; charset=utf-8',
    ...(compress && { 'Content-Encoding': 'gzip' }),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  return sendChunks(response, compress ? gzipped(chunks) : chunks);
}
