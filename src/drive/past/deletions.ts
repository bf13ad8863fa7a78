import type { FileItem, TrashItem } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import { FOLDER_MAKER, isChunkFolderName } from '../basics/names.ts';
import { nameOf, namesOf, parentOf } from '../paths.ts';

/** The gateway, and many clients, delete a folder from the leaves up. A longer pause starts another deletion. */
const LONGEST_PAUSE_SECONDS = 5;

export interface Deletion {
  readonly item: TrashItem;
  /** The same in every listing of the trash. */
  readonly id: string;
  /** Set for a folder. */
  children?: Map<string, Deletion>;
}

export interface TrashContents {
  /** Oldest first. */
  readonly deletions: readonly Deletion[];
  /** What deleted chunk folders held, by their names. */
  readonly chunks: ReadonlyMap<string, ReadonlyMap<string, FileItem>>;
}

/** Puts Tucha's flat trash (T12) together again, into the things that people deleted. */
export function groupTrash(items: readonly TrashItem[]): TrashContents {
  const chunks = new Map<string, Map<string, FileItem>>();
  /** Deletions that belong to no deleted folder so far, by the home of the folder that they were in. */
  const loose = new Map<string, Deletion[]>();
  const foldersByTime = new Map<string, Deletion>();
  /** The folders that Tucha removed together with their items, by their homes. */
  const lastSwept = new Map<string, Deletion>();
  const namesakes = new Map<string, number>();
  /** What was deleted by itself, and whether it still shows by itself. */
  const tops = new Map<Deletion, boolean>();
  let [previous, busySince] = [0, 0];

  // The sort is stable, and within a second Tucha lists in the order of deletion.
  for (const item of items.toSorted((one, other) => one.deletedAt - other.deletedAt)) {
    const parent = parentOf(item.home);
    if (item.deletedAt - previous > LONGEST_PAUSE_SECONDS) busySince = item.deletedAt;
    previous = item.deletedAt;
    if (item.type === 'file' && isChunkFolderName(nameOf(parent))) {
      chunks.set(nameOf(parent), (chunks.get(nameOf(parent)) ?? new Map()).set(item.name, item));
    }
    if (item.name === FOLDER_MAKER || namesOf(item.home).some(isChunkFolderName)) continue;
    const key = `${item.deletedAt} ${item.home}`;
    namesakes.set(key, (namesakes.get(key) ?? 0) + 1);
    const children = item.type === 'folder' ? new Map() : undefined;
    const deletion: Deletion = { item, id: `${namesakes.get(key)} ${key}`, children };
    if (item.deletedFrom === parent) {
      adoptChildren(deletion, loose.get(item.home) ?? [], busySince, tops);
      loose.delete(item.home);
      const siblings = loose.get(parent) ?? [];
      siblings.push(deletion);
      loose.set(parent, siblings);
      // What a deleted folder left behind (T15) is removed again just after it.
      const swept = lastSwept.get(parent)?.children?.get(item.name)?.item;
      const isEcho = swept && swept.deletedAt >= busySince && (swept.type === 'file' ? holds(item, swept) : !!children);
      tops.set(deletion, !isEcho);
    } else {
      // Tucha took it along with a folder. If that folder is not its own, it is a live look-alike (T2).
      const folder = foldersByTime.get(`${item.deletedAt} ${parent}`);
      if (folder) lastSwept.set(parent, folder);
      const siblings = folder?.children;
      const earlier = siblings?.get(item.name);
      if (earlier && tops.has(earlier)) tops.set(earlier, true);
      siblings?.set(item.name, deletion);
    }
    if (deletion.children) foldersByTime.set(key, deletion);
  }
  return { deletions: [...tops.keys()].filter((top) => tops.get(top)), chunks };
}

/** A folder with a look-alike is removed as an empty file (T2), so that is a folder too if it held something. */
function adoptChildren(
  folder: Deletion,
  inside: readonly Deletion[],
  since: number,
  tops: Map<Deletion, boolean>,
): void {
  if (folder.item.type === 'file' && folder.item.size > 0) return;
  for (const child of inside.toReversed()) {
    if (child.item.deletedAt < since || folder.children?.has(child.item.name)) continue;
    folder.children = (folder.children ?? new Map()).set(child.item.name, child);
    tops.set(child, false);
  }
}
