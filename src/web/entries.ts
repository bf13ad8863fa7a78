import type { Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { EntryJson, EntryLine } from './wire.ts';

export async function requestedEntry({ drive, path }: Exchange): Promise<Entry> {
  const entry = await drive.stat(path);
  if (!entry) throw new HttpError(404, 'There is no such file or folder.');
  return entry;
}

export function entryLine({ path, kind, size, hash, modified }: Entry): EntryLine {
  const time = `${new Date(modified * 1000).toISOString().slice(0, -'.000Z'.length)}Z`;
  return { path, kind, size, hash: hash || undefined, modified: time };
}

export function entryJson(entry: Entry): EntryJson {
  const { name, mount, link, manifest, origin } = entry;
  return { name, ...entryLine(entry), mount: mount || undefined, link, chunked: manifest && true, origin };
}
