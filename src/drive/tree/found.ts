import type { Item } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import { isInternal } from '../basics/names.ts';
import type { Listing } from './listing.ts';
import type { Difference } from './memory.ts';

/** What a listing has shown of other clients' work. */
export interface Found {
  readonly isChanged: boolean;
  /** Names of the account's own subfolders. */
  readonly appeared: readonly string[];
  readonly gone: readonly string[];
  /** Subfolders may have appeared that are not named here. */
  readonly isPartial: boolean;
}

/**
 * Call it before the known listing changes. The function that it returns gets the homes that the gateways have written
 * meanwhile. A skim leaves subfolders out, so one that it adds or lacks may only have been unseen.
 */
export function compare({ known, put, remove }: Difference, fresh: Listing): (ours: ReadonlySet<string>) => Found {
  const isCounted = known.counts.folders !== fresh.counts.folders;
  const isPartial = known.unseen !== 0 || fresh.listed === 0;
  const added = put.filter((item) => isNewTo(known, item, known.hasAllOld));
  const removed = remove.filter((item) => isNewTo(fresh, item, fresh.unseen === 0));
  return (ours) => {
    const namesOfFolders = (items: readonly Item[]): string[] =>
      items.flatMap((item) => (item.type === 'folder' && !item.mount && !ours.has(item.home) ? item.name : []));
    const isChanged = isCounted || added.length + removed.length > 0;
    return { isChanged, isPartial, appeared: namesOfFolders(added), gone: namesOfFolders(removed) };
  };
}

/** Another time or link is no change: we only estimate Tucha's time of what we write. */
function isNewTo(listing: Listing, item: Item, knowsFolders: boolean): boolean {
  const other = listing.byName.get(item.name);
  if (isInternal(item)) return false;
  if (item.type === 'file') return !holds(other, item);
  return knowsFolders && (other?.type !== 'folder' || (other.mount !== item.mount && !item.mount));
}
