import type { FolderItem, Item } from '../../tucha/types.ts';
import { isInternal, LONGEST_NAME } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import { LONGEST_PATH, namesOf } from '../paths.ts';
import { type Location, lockPlace } from '../tree/location.ts';

type Length = typeof LONGEST_PATH;
/** `allFilesFit` is true if any file in the folder would fit, so that its subfolders will do. */
type ChildrenOf = (folder: FolderItem, allFilesFit: boolean) => Promise<readonly Item[]> | readonly Item[];

/** In a share, the owner's path must fit too. */
function lengthOf(location: Location): Length {
  const paths = [location.path, lockPlace(location).path].filter((path) => !path.startsWith('//'));
  return {
    bytes: Math.max(...paths.map((path) => Buffer.byteLength(path))),
    levels: Math.max(...paths.map((path) => namesOf(path).length)),
  };
}

function below({ bytes, levels }: Length, nameBytes: number): Length {
  return { bytes: bytes + 1 + nameBytes, levels: levels + 1 };
}

function fits({ bytes, levels }: Length, limit = LONGEST_PATH): boolean {
  return bytes <= limit.bytes && levels <= limit.levels;
}

function assertFits(length: Length): void {
  const { bytes, levels } = LONGEST_PATH;
  if (length.bytes > bytes)
    throw new DriveError('too-long', `This would make a path of over ${bytes} bytes. Nothing was changed.`);
  if (length.levels > levels)
    throw new DriveError('too-long', `This would make a path over ${levels} levels deep. Nothing was changed.`);
}

export function assertPathFits(location: Location): void {
  assertFits(lengthOf(location));
}

/** A move that makes no path longer is always allowed, as it can mend what another client has made too long. */
export function lengthensPaths(from: Location, to: Location): boolean {
  return !fits(lengthOf(to), lengthOf(from));
}

/** Throws unless all below an item could still be named once the item is at the target. */
export function assertTreeFits(target: Location, top: Item, childrenOf: ChildrenOf): Promise<void> {
  async function visit(item: Item, length: Length): Promise<void> {
    assertFits(length);
    if (item.type !== 'folder') return;
    for (const child of await childrenOf(item, fits(below(length, 4 * LONGEST_NAME))))
      if (!isInternal(child)) await visit(child, below(length, Buffer.byteLength(child.name)));
  }
  return visit(top, lengthOf(target));
}
