import type { Exchange } from '../dav/exchange.ts';
import { fileNameParameter, HttpError } from '../dav/index.ts';
import { LIMITS } from '../dav/limits.ts';
import type { Drive, Entry } from '../drive/types.ts';
import { requestedEntry } from './entries.ts';
import { whileOpen } from './json-lines.ts';
import { writeZip } from './zip-writer.ts';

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

export async function sendZip(exchange: Exchange): Promise<void> {
  const { request, response, drive, path, query } = exchange;
  const folder = await requestedEntry(exchange);
  if (folder.kind !== 'folder') throw new HttpError(409, 'Only a folder can be zipped.');

  // The whole walk comes first, so that a tree that cannot be listed, or is too large, gets a status that says so.
  const signal = whileOpen(response);
  const entries: Entry[] = [];
  for await (const entry of chosenEntries(drive, path, query.getAll('name'))) {
    if (signal.aborted) return;
    if (entries.push(entry) > LIMITS.treeEntries) {
      throw new HttpError(403, `A zip may hold ${LIMITS.treeEntries} files and folders. Download this one in parts.`);
    }
  }

  response.writeHead(200, {
    'Content-Type': 'application/zip',
    'Content-Disposition': `attachment; ${fileNameParameter(`${folder.name || 'Tucha'}.zip`)}`,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'X-Accel-Buffering': 'no',
  });
  if (request.method === 'HEAD') response.end();
  else await writeZip(response, { drive, folder: folder.path, entries, signal });
}
