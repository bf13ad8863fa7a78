import type { KnownFolder, TreeStore } from '../../state/index.ts';
import { isInternal, spellable } from '../basics/names.ts';
import { childOf, RESERVED_FOLDER } from '../paths.ts';
import type { Node } from '../tree/node.ts';

export interface PlacedFolder extends KnownFolder {
  /** In the account's tree. */
  readonly path: string;
  readonly isInShare: boolean;
}

export interface Outline {
  /** By home. */
  readonly known: readonly PlacedFolder[];
  /** The paths of the folders that were never listed whole. */
  readonly unknown: readonly string[];
}

/** The remembered folders that can be reached from one. Memory may also hold some that are long gone. */
export async function outlineBelow(store: TreeStore, account: string, top: Node): Promise<Outline> {
  const all = await store.outline(account);
  const byHome = new Map(all.map((folder) => [folder.home, folder]));
  const reached = new Map<KnownFolder, PlacedFolder>();
  const unknown: string[] = [];
  const pending = [{ home: top.home, path: top.path, isInShare: top.mount !== undefined }];
  for (const { home, path, isInShare } of pending) {
    const folder = byHome.get(home);
    if (folder?.unseen !== 0) unknown.push(path);
    if (!folder || reached.has(folder)) continue;
    const { id, unseen, listed, subfolders } = folder;
    reached.set(folder, { id, home, unseen, listed, subfolders, path, isInShare });
    for (const item of subfolders) {
      const below = childOf(path, spellable(item.name));
      if (!isInternal(item) && below !== RESERVED_FOLDER)
        pending.push({ home: item.home, path: below, isInShare: isInShare || item.mount });
    }
  }
  return { known: all.flatMap((folder) => reached.get(folder) ?? []), unknown };
}
