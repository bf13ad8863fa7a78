import type { OutgoingHttpHeaders } from 'node:http';
import { isWithin, parentOf, RESERVED_FOLDER, rebase } from '../../drive/paths.ts';
import type { ChecksumsOf, Entry, Lock, Series, Space } from '../../drive/types.ts';
import { NOT_FOUND } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { gzipped, gzippedAtOnce } from '../../http/gzip.ts';
import { acceptsGzip } from '../../http/headers.ts';
import { encodePath } from '../../http/paths.ts';
import { sendChunks } from '../../http/send.ts';
import { clientOf, isSyncClient, phantomAt } from '../clients/index.ts';
import { guardOf } from '../conditions/guard.ts';
import { assertSyncStands, beginSync, WENT_BACK } from '../conditions/sync.ts';
import { depthOf, prefersMinimal } from '../headers.ts';
import { renderChunks } from '../listing/body.ts';
import type { ListingCache } from '../listing/cache.ts';
import { descendantsOf } from '../listing/tree.ts';
import type { Surroundings } from '../properties/live.ts';
import { indexLocks } from '../properties/locks.ts';
import { EVERYTHING_AND_QUOTA, parseQuery, type Query } from '../properties/query.ts';
import { rendererFor } from '../properties/render.ts';
import { hrefOf, shownPath } from '../urls.ts';
import { readXmlText } from '../xml/body.ts';
import { XML_TYPE } from '../xml/escape.ts';
import { MULTISTATUS_START, sendMultistatus } from '../xml/multistatus.ts';

/** A listing of fewer members is neither compressed nor cached. */
const MANY_MEMBERS = 16;
const STREAMED_MEMBERS = 256;
const NO_LOCKS: readonly Lock[] = [];

const PLAIN: OutgoingHttpHeaders = { 'Content-Type': XML_TYPE, Vary: 'Accept-Encoding' };
const GZIPPED: OutgoingHttpHeaders = { ...PLAIN, 'Content-Encoding': 'gzip' };

/** A folder whose members are to be listed. */
interface Listed {
  readonly exchange: Exchange;
  readonly query: Query;
  readonly folder: Entry;
  readonly href: string;
  readonly ownXml: string;
  readonly locks: readonly Lock[];
  readonly surroundings: Surroundings;
}

interface Looked {
  readonly entry: Entry;
  readonly members?: Series<Entry>;
}

export async function propfind(given: Exchange, cache: ListingCache): Promise<void> {
  const { request, response, path } = given;
  const client = clientOf(request);
  const depth = depthOf(request);
  const text = await readXmlText(given);
  const asked = parseQuery(text);
  const isSynced = given.fingerprint !== undefined && depth === '1' && isSyncClient(request);
  // A sync run begins with the only listing that asks for `data-fingerprint`.
  const exchange =
    isSynced && asked.names.some(({ name }) => name === 'data-fingerprint') ? await beginSync(given) : given;
  const { drive } = exchange;
  const { entry, members } = await (isSynced ? lookAsSynced(exchange, exchange !== given) : look(exchange, depth));

  const addsQuota = client.expectsQuota && text === '' && depth === '0' && entry.kind === 'folder';
  const query = addsQuota ? EVERYTHING_AND_QUOTA : asked;
  const isAlone = depth === '0' || entry.kind === 'file';
  const locks = query.needsLocks ? await (isAlone ? drive.locks.on(path) : drive.locks.around(path)) : NO_LOCKS;
  const surroundings: Surroundings = {
    exchange,
    client,
    shownName: client.spelling?.show ?? String,
    locksOn: isAlone ? () => locks : indexLocks(locks),
    space: query.needsSpace && !client.hidesQuota ? await spaceAt(exchange, entry) : undefined,
    checksumsOf: await checksumsFor(exchange, query, [entry]),
    sizes: query.needsSizes && entry.kind === 'folder' ? await drive.sizes(entry.path) : undefined,
    restrictions: query.needsShares ? await drive.syncing.restrictions(entry.path) : undefined,
  };
  const href = hrefOf(exchange, path, entry.kind);
  const ownXml = rendererFor(query, { minimal: prefersMinimal(request) })(entry, href, surroundings);
  if (isAlone) return sendMultistatus(response, ownXml);
  const listed = { exchange, query, folder: entry, href, ownXml, locks, surroundings };
  return members ? sendMembers(listed, members, cache) : sendTree(listed);
}

async function look(exchange: Exchange, depth: string): Promise<Looked> {
  const { request, drive, path } = exchange;
  const entry = (await drive.stat(path)) ?? phantomAt(clientOf(request), path);
  if (!entry) throw NOT_FOUND;
  await guardOf(exchange).check?.(entry);
  if (depth !== '1' || entry.kind === 'file') return { entry };
  const members = await drive.list(path);
  // Read the entry again, as the listing may have found that the folder changed.
  return { entry: (await drive.stat(path)) ?? entry, members };
}

async function lookAsSynced(exchange: Exchange, isFirst: boolean): Promise<Looked> {
  const { entry, members, fingerprint } = await exchange.drive.syncing.list(exchange.path);
  if (!isFirst) assertSyncStands(exchange);
  if (fingerprint && fingerprint !== exchange.fingerprint) throw WENT_BACK;
  if (!entry) throw NOT_FOUND;
  await guardOf(exchange).check?.(entry);
  return { entry, members };
}

/** Looks up checksums if the query needs them. Listings of the trash or history get only known checksums, for speed. */
function checksumsFor(
  { request, drive, path }: Exchange,
  query: Query,
  entries: Iterable<Entry>,
): Promise<ChecksumsOf> | undefined {
  const listsPast = isWithin(path, RESERVED_FOLDER) && depthOf(request) !== '0';
  return query.needsChecksums ? drive.checksums(entries, !listsPast && !clientOf(request).sparesChecksums) : undefined;
}

/** The quota to report for a folder. There is none in a mounted share, where the guest's quota could block a copy. */
function spaceAt({ drive }: Exchange, entry: Entry): Promise<Space> | undefined {
  return entry.kind === 'file' || entry.share ? undefined : drive.space();
}

async function sendMembers(listed: Listed, members: Series<Entry>, cache: ListingCache): Promise<void> {
  const { exchange, query, folder, href, ownXml, locks, surroundings } = listed;
  const { request, response, drive } = exchange;
  const client = clientOf(request);
  const minimal = prefersMinimal(request);
  const brief = query.kind === 'allprop' ? client.briefListing?.(members.length) : undefined;
  const renderEntry = rendererFor(query, { minimal, brief });
  const around = { ...surroundings, checksumsOf: await checksumsFor(exchange, query, members) };
  const render = (entry: Entry): string =>
    renderEntry(entry, href + encodePath(around.shownName(entry.name)) + slashFor(entry), around);
  if (members.length < MANY_MEMBERS) return sendMultistatus(response, ownXml + Array.from(members, render).join(''));

  const compress = acceptsGzip(request);
  const headers = compress ? GZIPPED : PLAIN;
  const { account, scope } = drive;
  const key = JSON.stringify([
    account,
    scope.root,
    scope.right,
    scope.device,
    exchange.fingerprint,
    href,
    query.key,
    client.name,
    minimal,
    compress,
  ]);
  // A lock shows its remaining time, so a response with locks cannot be cached.
  const showsLocks = locks.some(({ path: root, deep }) => deep || parentOf(root) === folder.path);
  const stable =
    Array.isArray(members) && !showsLocks && !query.needsShares && !query.needsChecksums && !query.needsSizes
      ? members
      : undefined;
  const kept = stable && cache.get(key, stable, ownXml);
  if (kept) {
    response.writeHead(207, { ...headers, 'Content-Length': kept.bytes });
    return sendChunks(response, kept.chunks);
  }
  const chunks = renderChunks(MULTISTATUS_START + ownXml, [members], render);
  const body = compress ? (members.length < STREAMED_MEMBERS ? gzippedAtOnce : gzipped)(chunks) : chunks;
  response.writeHead(207, headers);
  return sendChunks(response, stable ? cache.keep(key, stable, ownXml, body) : body);
}

function sendTree({ exchange, query, folder, href, ownXml, surroundings }: Listed): Promise<void> {
  const { request, response, drive, path } = exchange;
  const renderEntry = rendererFor(query, { minimal: prefersMinimal(request) });
  let around = surroundings;
  async function* batches(): AsyncGenerator<readonly Entry[]> {
    for await (const batch of descendantsOf(drive, path)) {
      around = { ...surroundings, checksumsOf: await checksumsFor(exchange, query, batch) };
      yield batch;
    }
  }
  const chunks = renderChunks(MULTISTATUS_START + ownXml, batches(), (entry) => {
    const below = shownPath(exchange, rebase(entry.path, folder.path, '/').slice(1));
    return renderEntry(entry, href + encodePath(below) + slashFor(entry), around);
  });
  const compress = acceptsGzip(request);
  const writeHead = (): unknown => response.writeHead(207, compress ? GZIPPED : PLAIN);
  return sendChunks(response, compress ? gzipped(chunks) : chunks, writeHead);
}

function slashFor({ kind }: Entry): string {
  return kind === 'folder' ? '/' : '';
}
