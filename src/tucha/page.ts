import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Fields } from './encoding.ts';
import { badResponse, hasCode, TuchaError } from './errors.ts';
import type { Session } from './session.ts';
import type { Item } from './types.ts';
import { listIn, toItem } from './wire.ts';

const SORT = '{"type":"name","order":"asc"}';
const ITEMS_PER_TURN = 8192;
/** The target time for one page: far below a call's time limit, even if the machine becomes busy. */
const PAGE_MS = 2000;
const FEWEST_SUBFOLDERS = 4;
const FIRST_SUBFOLDERS = 16;
const MOST_SUBFOLDERS = 1024;

/** What a folder holds, by Tucha's own count. */
export interface Counts {
  readonly folders: number;
  readonly files: number;
}

export function countsOf(item: Item | undefined): Counts | undefined {
  const { folders, files } = item?.type === 'folder' ? item : {};
  return folders === undefined || files === undefined ? undefined : { folders, files };
}

/** Subfolders sort first, then files, each by name. */
export interface Page extends Counts {
  readonly items: readonly Item[];
  /** Kept apart from `items`, as Tucha can append mounts to every page (T10), whatever its offset. */
  readonly mounts: readonly Item[];
}

const affordable = new WeakMap<Session, number>();

/** How many subfolders to request per page, judged by the last page's time. Each costs a scan of the account (T16). */
export function affordableSubfolders(session: Session): number {
  return affordable.get(session) ?? FIRST_SUBFOLDERS;
}

export async function fetchPage(
  session: Session,
  folder: Fields,
  offset: number,
  limit: number,
): Promise<Page | undefined> {
  const asked = performance.now();
  const body = await session.read('folder', { sort: SORT, offset, limit, ...folder }).catch((error: unknown) => {
    if (!hasCode(error, 'not_exists')) throw error;
    return error;
  });
  if (body instanceof TuchaError) return undefined;
  const elapsed = performance.now() - asked;
  const items: Item[] = [];
  const mounts: Item[] = [];
  let scans = 2;
  for (const wire of listIn('folder', body)) {
    const item = toItem('folder', wire);
    if (item.type === 'folder') scans++;
    if ((item.type === 'folder' && item.mount ? mounts : items).push(item) % ITEMS_PER_TURN === 0) await nextTurn();
  }
  const { folders, files } = (body as { count?: Record<string, unknown> }).count ?? {};
  if (typeof folders !== 'number' || typeof files !== 'number') throw badResponse('folder', 'the count is missing');
  affordable.set(
    session,
    Math.max(FEWEST_SUBFOLDERS, Math.min(MOST_SUBFOLDERS, Math.floor((PAGE_MS * scans) / elapsed))),
  );
  return { items, mounts, folders, files };
}
