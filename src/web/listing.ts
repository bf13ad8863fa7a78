import { renderChunks } from '../dav/index.ts';
import type { Entry } from '../drive/types.ts';
import { gzipped } from '../http/gzip.ts';
import { acceptsGzip } from '../http/headers.ts';
import { sendChunks } from '../http/send.ts';
import { entryJson, requestedEntry } from './entries.ts';
import { sendJson } from './json.ts';
import type { WebExchange } from './route.ts';
import type { EntryJson, ListingJson } from './wire.ts';

/** A shorter listing fits in a few packets without compression. */
const COMPRESS_OVER_ENTRIES = 100;

export async function sendListing(exchange: WebExchange): Promise<void> {
  const { request, response, drive, path } = exchange;
  const entry = await requestedEntry(exchange);
  // App passwords are not shown link ids: an id opens its link, even after the app password is revoked.
  const links = drive.scope.delegated ? undefined : await exchange.linksIn?.(entry.path);
  const members = entry.kind === 'folder' ? await drive.list(path) : undefined;
  const sizes = members && (await drive.sizes(path));
  const toJson = (one: Entry): EntryJson => ({
    ...entryJson(one),
    ...(sizes?.has(one.path) && { size: sizes.get(one.path) as number, measured: true }),
    link: links && (links.get(one.path) ?? one.link),
  });
  const own: ListingJson = { ...toJson(entry), share: entry.share, delegate: entry.delegate };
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
