import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Fields } from './encoding.ts';
import { TuchaError } from './errors.ts';
import { affordableSubfolders, type Counts, fetchPage, type Page } from './page.ts';
import type { Session } from './session.ts';
import type { FolderItem, Item } from './types.ts';

/** Up to this many subfolders, listing them all is cheap enough. With more, finding one by bisection costs less. */
export const FEW_SUBFOLDERS = 32;
/**
 * Large folders are fetched as parallel pages of at least this size, as Tucha is slower to send files than to find
 * them.
 */
const SMALLEST_SPLIT = 2048;
const LARGEST_PAGE = 25_000;
const FILES_OVERLAP = 64;
const MOST_STEPS_BACK = 16;
/** Bisection's last page includes this many extra items on each side, in case items have shifted meanwhile. */
const NEIGHBOURS = 2;

export interface ListOptions {
  /** The folder's last known counts, used to size the first page. */
  readonly expected?: Counts;
  /** If the folder has more subfolders than this, most of them are skipped. */
  readonly mostSubfolders?: number;
  readonly withoutFiles?: boolean;
}

export interface Fetched extends Array<Item> {
  /** The total number of subfolders. Set only if some were skipped. */
  readonly subfolders?: number;
}

interface Ordered {
  readonly offset: number;
  readonly limit: number;
  readonly page: Promise<Page | undefined>;
}

/**
 * Lists a folder, or resolves to undefined if it does not exist. Each page must overlap the items already seen, which
 * proves that no item slipped between two pages while the folder was changing.
 */
export async function listFolder(
  session: Session,
  folder: Fields,
  options: ListOptions = {},
): Promise<Fetched | undefined> {
  const { expected, mostSubfolders = Number.POSITIVE_INFINITY, withoutFiles } = options;
  const startOf = (folders = 0): number => (folders > mostSubfolders ? folders - 1 : 0);
  const seen = new Map<string, Item>();
  const mounts = new Map<string, Item>();
  let counts = expected;
  let [offset, furthest, stepsBack] = [startOf(counts?.folders), 0, 0];
  let [mustOverlap, hasSkipped] = [true, false];
  let ahead: Ordered | undefined;
  const order = (at: number): Ordered => {
    const limit = counts
      ? limitAt(at, withoutFiles ? { ...counts, files: 0 } : counts, session)
      : Math.min(affordableSubfolders(session), mostSubfolders + 1);
    const page = fetchPage(session, folder, at, limit);
    // A failure is thrown when the page is awaited. A prefetched page may never be.
    page.catch(() => {});
    return { offset: at, limit, page };
  };
  while (stepsBack <= MOST_STEPS_BACK) {
    const { limit, page: coming } = ahead?.offset === offset ? ahead : order(offset);
    const isSplit = counts && limit >= SMALLEST_SPLIT && offset + limit <= counts.folders + counts.files;
    ahead = isSplit ? order(offset + limit - FILES_OVERLAP) : undefined;
    const asked = performance.now();
    let page: Page | undefined;
    try {
      page = await coming;
    } catch (error) {
      // Subfolders may have taken the place of the files that we expected, and made the page too slow.
      const wasSlow = performance.now() - asked > session.server.timeoutMs / 2;
      if (!wasSlow || !expected || counts !== expected) throw error;
      return listFolder(session, folder, { ...options, expected: undefined });
    }
    if (!page) return undefined;
    const { items } = page;
    counts = { folders: page.folders - page.mounts.length, files: page.files };
    const isLast =
      (offset + items.length >= counts.folders + counts.files && items.length < limit) ||
      (withoutFiles === true && items.filter(isFolder).length + offset >= counts.folders && endsWithFile(page));
    if (isLast && offset === 0) return items.concat(page.mounts);

    const follows = offset === 0 || !mustOverlap || items.some((item) => seen.has(item.home));
    // A gap is acceptable if subfolders may be skipped and the page starts with one, as files sort after them.
    const skips = !follows && mostSubfolders !== Number.POSITIVE_INFINITY && items[0]?.type === 'folder';
    if (!(follows || skips) || (items.length + page.mounts.length === 0 && !isLast)) {
      const back = seen.size > 0 ? offset - (4 << stepsBack) : Math.min(offset - 1, startOf(counts.folders));
      offset = Math.max(0, back);
      stepsBack++;
      continue;
    }
    hasSkipped ||= skips;
    for (const item of items) seen.set(item.home, item);
    for (const item of page.mounts) mounts.set(item.home, item);
    // Let other requests run before the caller processes the whole listing.
    await nextTurn();
    if (isLast)
      return Object.assign([...seen.values(), ...mounts.values()], hasSkipped && { subfolders: page.folders });
    const next = offset + Math.max(1, items.length - overlapOf(page));
    offset = Math.max(next, startOf(counts.folders));
    mustOverlap = items.length > 1 || offset > next;
    if (offset > furthest) [furthest, stepsBack] = [offset, 0];
  }
  throw new TuchaError('folder', 'unavailable', 'later', 'the folder keeps changing');
}

/** Finds a subfolder by bisection. It may be missed if other subfolders are added or removed meanwhile. */
export async function findSubfolder(
  session: Session,
  home: string,
  name: string,
  subfolders: number,
): Promise<FolderItem | undefined> {
  let [low, high] = [0, subfolders];
  for (;;) {
    const isNear = high - low <= 2 * NEIGHBOURS;
    const offset = isNear ? Math.max(0, low - NEIGHBOURS) : (low + high) >> 1;
    const page = await fetchPage(session, { home }, offset, isNear ? high + NEIGHBOURS - offset : 1);
    const found = page && [...page.items, ...page.mounts].filter(isFolder).find((item) => item.name === name);
    if (found || !page || isNear) return found;
    const [middle] = page.items;
    // Tucha sorts by the bytes of UTF-8.
    if (middle?.type === 'folder' && Buffer.compare(Buffer.from(middle.name), Buffer.from(name)) < 0) low = offset + 1;
    else high = offset;
  }
}

export function isFolder(item: Item): item is FolderItem {
  return item.type === 'folder';
}

/**
 * The page size at an offset. Files are cheap to list, so pages past the subfolders are large. The last page leaves
 * room for new items.
 */
function limitAt(offset: number, counts: Counts, session: Session): number {
  const affordable = affordableSubfolders(session);
  if (counts.folders - offset > affordable) return affordable;
  const total = counts.folders + counts.files;
  const half = Math.min(LARGEST_PAGE, Math.max(SMALLEST_SPLIT, Math.ceil(total / 2) + FILES_OVERLAP));
  return total - offset > half ? half : Math.max(0, total - offset) + affordable;
}

function overlapOf(page: Page): number {
  const { length } = page.items;
  return endsWithFile(page) ? Math.min(FILES_OVERLAP, Math.ceil(length / 4)) : Math.min(4, Math.ceil(length / 32));
}

function endsWithFile({ items }: Page): boolean {
  return items.at(-1)?.type === 'file';
}
