import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Fields } from './encoding.ts';
import { badResponse, hasCode, TuchaError } from './errors.ts';
import type { Session } from './session.ts';
import type { FolderItem, Item } from './types.ts';
import { listIn, toItem } from './wire.ts';

const SORT = '{"type":"name","order":"asc"}';
const LARGEST_PAGE = 65_535;
const FIRST_PAGE_OF_FOLDERS = 128;
const MOST_OVERLAP = 64;
const MOST_STEPS_BACK = 16;
const ITEMS_PER_TURN = 16_384;

interface Page {
  readonly items: Item[];
  readonly folders: number;
  readonly total: number;
}

async function fetchPage(session: Session, folder: Fields, offset: number, limit: number): Promise<Page | undefined> {
  const body = await session.read('folder', { sort: SORT, offset, limit, ...folder }).catch((error: unknown) => {
    if (!hasCode(error, 'not_exists')) throw error;
    return error;
  });
  if (body instanceof TuchaError) return undefined;
  const items: Item[] = [];
  for (const wire of listIn('folder', body)) {
    if (items.push(toItem('folder', wire)) % ITEMS_PER_TURN === 0) await nextTurn();
  }
  const { folders, files } = (body as { count?: Record<string, unknown> }).count ?? {};
  if (typeof folders !== 'number' || typeof files !== 'number') throw badResponse('folder', 'the count is missing');
  return { items, folders, total: folders + files };
}

function isMount(item: Item): boolean {
  return item.type === 'folder' && item.mount;
}

/**
 * All pages of a folder, or undefined if Tucha has none there. Pages overlap, and each must hold an item that we have
 * seen: that shows that no entry slipped between them while others were added or removed.
 */
export async function listAll(session: Session, folder: Fields): Promise<Item[] | undefined> {
  const seen = new Map<string, Item>();
  const mounts = new Map<string, Item>();
  let mustOverlap = false;
  for (let offset = 0, stepsBack = 0; stepsBack <= MOST_STEPS_BACK; ) {
    const page = await fetchPage(session, folder, offset, LARGEST_PAGE);
    if (!page) return undefined;
    const isLast = offset + page.items.length >= page.total && page.items.length < LARGEST_PAGE;
    if (isLast && offset === 0) return page.items;
    // Mounts can be appended to every page (T10), so they say nothing of where a page is.
    const own = page.items.filter((item) => !isMount(item));
    const hasGap = offset > 0 && mustOverlap && !own.some((item) => seen.has(item.home));
    if (hasGap || (page.items.length === 0 && !isLast)) {
      offset = Math.floor(offset / 2);
      stepsBack++;
      continue;
    }
    for (const item of page.items) (isMount(item) ? mounts : seen).set(item.home, item);
    // Other requests get a turn before the caller goes through it all again.
    await nextTurn();
    if (isLast) return [...seen.values(), ...mounts.values()];
    mustOverlap = own.length > 1;
    offset += Math.max(1, own.length - Math.min(MOST_OVERLAP, Math.ceil(own.length / 4)));
  }
  throw new TuchaError('folder', 'unavailable', 'later', 'the folder keeps changing');
}

/** Tucha lists folders first, so this seldom has to fetch the files of a large folder. */
export async function listFolders(session: Session, home: string): Promise<FolderItem[] | undefined> {
  const foldersOf = (items: Item[]): FolderItem[] => items.filter((item) => item.type === 'folder');
  let limit = FIRST_PAGE_OF_FOLDERS;
  for (let tries = 0; tries < 2; tries++) {
    const page = await fetchPage(session, { home }, 0, limit);
    if (!page) return undefined;
    const folders = foldersOf(page.items);
    if (folders.length >= page.folders) return folders;
    limit = Math.min(page.folders + 1, LARGEST_PAGE);
  }
  const items = await listAll(session, { home });
  return items && foldersOf(items);
}
