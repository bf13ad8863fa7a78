import type { NodeStore } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import { isInternal, LONGEST_NAME } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import { LONGEST_PATH, namesOf, rebase } from '../paths.ts';
import { isFolderAt, type Location, lockPlace } from '../tree/location.ts';
import { outlineBelow } from '../tree/outline.ts';
import type { Tree } from '../tree/tree.ts';
import type { Source } from '../types.ts';

type Length = typeof LONGEST_PATH;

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

/**
 * Throws unless all that the nodes have below an item could still be named after a move. One that makes no path longer
 * is always allowed, as it can mend what another client has made too long.
 */
export async function assertMoveFits(
  parts: { readonly nodes: NodeStore; readonly tree: Tree },
  from: Location,
  to: Location,
): Promise<void> {
  if (fits(lengthOf(to), lengthOf(from))) return;
  assertPathFits(to);
  for (const { id, path } of isFolderAt(from) ? await outlineBelow(parts, from) : []) {
    const length = namesOf(rebase(path, from.path, '/')).reduce(
      (above, name) => below(above, Buffer.byteLength(name)),
      lengthOf(to),
    );
    if (fits(below(length, 4 * LONGEST_NAME))) continue;
    assertFits(length);
    for (const name of (await parts.nodes.children(id)).byName.keys())
      assertFits(below(length, Buffer.byteLength(name)));
  }
}

/** Throws unless all below an item could still be named once the item is at the target. */
export function assertTreeFits(target: Location, top: Item, childrenOf: Source['itemsOf']): Promise<void> {
  async function visit(item: Item, length: Length): Promise<void> {
    assertFits(length);
    if (item.type !== 'folder') return;
    for (const child of await childrenOf(item))
      if (!isInternal(child)) await visit(child, below(length, Buffer.byteLength(child.name)));
  }
  return visit(top, lengthOf(target));
}
