import { LRUCache } from 'lru-cache';
import { LIMITS } from '../dav/limits.ts';
import { nameOf } from '../drive/paths.ts';
import type { Drive, Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { dispositionOf } from '../http/headers.ts';
import { requestedEntry } from './entries.ts';
import { whileOpen } from './json-lines.ts';
import { writeZip } from './zip-writer.ts';

/** Caches the walk of a HEAD, with which the page tests a zip, for the GET that follows if the folder is unchanged. */
const walkedForHead = new LRUCache<string, readonly Entry[]>({
  maxSize: 2 * LIMITS.treeEntries,
  sizeCalculation: ({ length }) => length + 1,
  ttl: 10_000,
  ttlAutopurge: true,
});

async function* chosenEntries(drive: Drive, folder: string, names: readonly string[]): AsyncGenerator<Entry> {
  if (names.length === 0) return yield* drive.walk(folder);
  const wanted = new Set(names);
  const children = new Map<string, Entry>();
  for (const entry of await drive.list(folder)) if (wanted.has(entry.name)) children.set(entry.name, entry);
  for (const name of wanted) {
    const entry = children.get(name);
    if (!entry) throw new HttpError(404, `The folder has no "${name}".`);
    yield entry;
    if (entry.kind === 'folder') yield* drive.walk(entry.path);
  }
}

async function collect(walk: AsyncIterable<Entry>, signal: AbortSignal): Promise<readonly Entry[]> {
  const entries: Entry[] = [];
  for await (const entry of walk) {
    if (signal.aborted) break;
    if (entries.push(entry) > LIMITS.treeEntries)
      throw new HttpError(403, `A zip may hold ${LIMITS.treeEntries} files and folders. Download this one in parts.`);
  }
  return entries;
}

export async function sendZip(exchange: Exchange): Promise<void> {
  const { request, response, drive, path, query } = exchange;
  const folder = await requestedEntry(exchange);
  if (folder.kind !== 'folder') throw new HttpError(409, 'Only a folder can be zipped.');

  // Walk the whole tree before responding, so that a failed listing or an oversized tree gets an error status.
  const signal = whileOpen(response);
  const names = query.getAll('name');
  const key = JSON.stringify([
    drive.account,
    drive.accountId,
    drive.scope.device,
    folder.path,
    folder.identity,
    folder.revision,
    names,
  ]);
  const entries = walkedForHead.get(key) ?? (await collect(chosenEntries(drive, path, names), signal));
  if (signal.aborted) return;
  walkedForHead.delete(key);
  if (request.method === 'HEAD' && folder.revision !== undefined) walkedForHead.set(key, entries);

  response.writeHead(200, {
    'Content-Type': 'application/zip',
    'Content-Disposition': dispositionOf('attachment', `${nameOf(folder.origin ?? '') || folder.name || 'Tucha'}.zip`),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'X-Accel-Buffering': 'no',
  });
  if (request.method === 'HEAD') response.end();
  else await writeZip(response, { drive, folder: folder.path, entries, signal });
}
