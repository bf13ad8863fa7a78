import type { NodeStore } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import { isInternal } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import { LONGEST_PATH, namesOf, parentOf } from '../paths.ts';
import { isFolderAt, type Location, lockPlace } from '../tree/location.ts';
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
    throw new DriveError('too-long', `This would make a path of over ${bytes} bytes. Nothing was changed.`, {
      code: 'path-too-long',
      args: [bytes],
    });
  if (length.levels > levels)
    throw new DriveError('too-long', `This would make a path over ${levels} levels deep. Nothing was changed.`, {
      code: 'path-too-deep',
      args: [levels],
    });
}

export function assertPathFits(location: Location): void {
  assertFits(lengthOf(location));
}

/**
 * Throws if a move would make a path too long. A move that lengthens no path is always allowed, as it can repair paths
 * that another client made too long. A rename checks only the known nodes, and lists nothing.
 */
export async function assertMoveFits(
  { nodes, tree }: { readonly nodes: NodeStore; readonly tree: Tree },
  from: Location,
  to: Location,
): Promise<void> {
  const isRename = parentOf(from.path) === parentOf(to.path);

  async function visit(folder: Location, length: Length): Promise<void> {
    if (!isFolderAt(folder)) return;
    const children = await (isRename || folder.node.listed ? nodes.children(folder.node.id) : tree.list(folder, 0));
    for (const { name, kind } of [...children.byName.values()]) {
      const own = below(length, Buffer.byteLength(name));
      assertFits(own);
      if (kind === 'folder') await visit(await tree.child(folder, children, name), own);
    }
  }

  if (fits(lengthOf(to), lengthOf(from))) return;
  assertPathFits(to);
  await visit(from, lengthOf(to));
}

/** Throws if the path of `top`, or of anything below it, would be too long at the target. */
export function assertTreeFits(target: Location, top: Item, childrenOf: Source['itemsOf']): Promise<void> {
  async function visit(item: Item, length: Length): Promise<void> {
    assertFits(length);
    if (item.type !== 'folder') return;
    for (const child of await childrenOf(item))
      if (!isInternal(child)) await visit(child, below(length, Buffer.byteLength(child.name)));
  }
  return visit(top, lengthOf(target));
}
