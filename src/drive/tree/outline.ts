import type { FolderOutline, NodeStore } from '../../state/index.ts';
import { childOf } from '../paths.ts';
import { REMEMBERED } from './certainty.ts';
import type { Folder, Mount } from './location.ts';
import { isFolderAt } from './location.ts';
import type { Tree } from './tree.ts';

export interface KnownFolder {
  readonly id: string;
  /** The path in the account's tree. */
  readonly path: string;
  /** When the folder was listed, or null if it never was. */
  readonly listed: number | null;
  /** The share that contains the folder, or whose top folder it is. */
  readonly mount?: Mount;
}

interface Parts {
  readonly nodes: NodeStore;
  readonly tree: Tree;
}

/** The folders at and below `top` according to the nodes, sorted by path. */
export async function outlineBelow({ nodes, tree }: Parts, top: Folder): Promise<KnownFolder[]> {
  const byOwner = new Map<string, Map<string | null, FolderOutline[]>>();
  const known: KnownFolder[] = [];

  async function add({ node, path, owner, mount }: Folder): Promise<void> {
    const byParent = byOwner.get(owner) ?? groupByParent(await nodes.folders(owner));
    byOwner.set(owner, byParent);
    const pending: KnownFolder[] = [{ id: node.id, path, listed: node.listed ?? null, mount }];
    for (const folder of pending) {
      known.push(folder);
      for (const { id, name, kind, listed } of byParent.get(folder.id) ?? []) {
        const below = childOf(folder.path, name);
        if (kind === 'folder') pending.push({ id, path: below, listed, mount });
        else if (!mount)
          await tree.resolve(below, REMEMBERED).then((share) => (isFolderAt(share) ? add(share) : undefined));
      }
    }
  }

  await add(top);
  return known.sort((one, other) => compareFolders(one.path, other.path));
}

export function compareFolders(one: string, other: string): number {
  const [first, second] = [childOf(one, ''), childOf(other, '')];
  return first < second ? -1 : Number(first > second);
}

export function groupByParent(folders: readonly FolderOutline[]): Map<string | null, FolderOutline[]> {
  const byParent = new Map<string | null, FolderOutline[]>();
  for (const folder of folders) {
    if (!byParent.get(folder.parent)?.push(folder)) byParent.set(folder.parent, [folder]);
  }
  return byParent;
}
