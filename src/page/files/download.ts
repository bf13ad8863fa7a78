import { parentOf } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { list, request } from '../api.ts';
import { hasStatus, PageError } from '../errors.ts';
import { t } from '../text/index.ts';
import { pin } from '../ui/notices.ts';
import { urlOf } from '../urls.ts';
import { isHidden } from './hidden.ts';
import { contentUrl, labelOf } from './kinds.ts';

/** Proxies commonly refuse a request line of more than 8 KiB. */
const LONGEST_URL = 7000;

/** A download that fails tells the page nothing, so it asks first. */
async function save(url: string, name: string): Promise<void> {
  await request('HEAD', url);
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
}

export async function downloadZip(folder: string, names: readonly string[] = []): Promise<void> {
  const url = urlOf(folder, [['t', 'zip'], ...names.map((name): [string, string] => ['name', name])]);
  if (url.length > LONGEST_URL) throw new PageError(t.tooManyToZip);
  const waiting = pin('work', t.preparingZip);
  try {
    await save(url, '');
  } catch (error) {
    throw hasStatus(error, 403) ? new PageError(t.tooLargeToZip) : error;
  } finally {
    waiting.end();
  }
}

export async function download(entries: readonly EntryJson[]): Promise<void> {
  const [first] = entries;
  if (!first) return;
  if (entries.length === 1) {
    return first.kind === 'file' ? save(contentUrl(first), labelOf(first)) : downloadZip(first.path);
  }
  const folder = parentOf(first.path);
  const names = new Set(entries.map(({ name }) => name));
  const isWholeFolder = (await list(folder)).every((entry) => names.has(entry.name) || isHidden(entry));
  return downloadZip(folder, isWholeFolder ? [] : [...names]);
}
