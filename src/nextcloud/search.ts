import { setTimeout as sleep } from 'node:timers/promises';
import { clientOf } from '../dav/clients/index.ts';
import { renderChunks } from '../dav/index.ts';
import type { Surroundings } from '../dav/properties/live.ts';
import { fileIdOf, hasPreview } from '../dav/properties/owncloud.ts';
import { rendererFor } from '../dav/properties/render.ts';
import { readXmlText } from '../dav/xml/body.ts';
import { XML_TYPE } from '../dav/xml/escape.ts';
import { MULTISTATUS_START } from '../dav/xml/multistatus.ts';
import { DriveError } from '../drive/errors.ts';
import { parentOf } from '../drive/paths.ts';
import type { Drive, Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import { sendChunks } from '../http/send.ts';
import { type Address, DAV_ROUTE, userIdOf } from './address.ts';
import { type BasicSearch, parseBasicSearch } from './basic-search.ts';
import { exchangeBelow } from './files.ts';

export const PROVIDERS = [{ id: 'files', name: 'Files', order: 5 }];

const MOST_PER_PAGE = 100;
const MOST_HITS = 1000;
const MOST_RESULTS = 10_000;
const PATIENCE_MS = 20_000;

function wholeNumber(text: string | null, otherwise: number, most: number): number {
  return Math.min(/^[1-9]\d*$/.test(text ?? '') ? Number(text) : otherwise, most);
}

/** Serves the apps' search box. The cursor must be a number, so it is the count of hits already returned. */
export async function searchNames({ drive, query, origin, base }: Exchange, server: string): Promise<object> {
  const term = (query.get('term') ?? '').slice(0, 255).trim();
  const given = wholeNumber(query.get('cursor'), 0, MOST_HITS);
  const end = Math.min(given + wholeNumber(query.get('limit'), 5, MOST_PER_PAGE), MOST_HITS);
  const { entries, hasMore } = term ? await drive.searching.named('/', term, end) : { entries: [], hasMore: false };
  const describe = (entry: Entry): object => ({
    title: entry.name,
    subline: parentOf(entry.path).slice(1),
    icon: entry.kind === 'folder' ? 'icon-folder' : '',
    rounded: false,
    thumbnailUrl: hasPreview(entry) ? `${server}/index.php/core/preview?fileId=${fileIdOf(entry)}&x=64&y=64` : '',
    resourceUrl: origin + base + encodePath(entry.path),
    attributes: { fileId: fileIdOf(entry), path: entry.path },
  });
  return {
    name: 'Files',
    isPaginated: hasMore && end < MOST_HITS,
    entries: entries.slice(given).map(describe),
    cursor: end,
  };
}

/** Returns a complete result or throws, as the Android app deletes its copy of each photo that a result lacks. */
async function findAll(drive: Drive, { folder, accepts, most }: BasicSearch): Promise<readonly Entry[]> {
  for (const until = performance.now() + PATIENCE_MS; performance.now() < until; await sleep(500)) {
    const { entries, isComplete } = await drive.searching.latest(folder, accepts, Math.min(most, MOST_RESULTS + 1));
    if (entries.length > MOST_RESULTS)
      throw new HttpError(422, `This search has over ${MOST_RESULTS} results. Narrow it, or give it a lower limit.`);
    if (isComplete) return entries;
  }
  throw new DriveError('unavailable', 'The gateway is still listing your folders. Try again in a minute.');
}

/** The SEARCH method, for the apps' views of media and of recent files. */
export async function serveSearch(asked: Exchange, { server }: Address): Promise<void> {
  const { request, response, drive } = asked;
  const search = parseBasicSearch(await readXmlText(asked));
  const { query, folder } = search;
  const route = `${DAV_ROUTE}/files/${userIdOf(drive)}`;
  const exchange = await exchangeBelow(asked, { server, route }, route);
  const entries = await findAll(drive, search);
  const surroundings: Surroundings = {
    exchange,
    client: clientOf(request),
    shownName: String,
    locksOn: () => [],
    restrictions: query.needsShares ? await drive.syncing.restrictions(folder) : undefined,
  };
  const render = rendererFor(query, { minimal: false });
  const hrefOf = ({ path, kind }: Entry): string => exchange.base + encodePath(path) + (kind === 'folder' ? '/' : '');
  response.writeHead(207, { 'Content-Type': XML_TYPE });
  await sendChunks(
    response,
    renderChunks(MULTISTATUS_START, [entries], (entry) => render(entry, hrefOf(entry), surroundings)),
  );
}
