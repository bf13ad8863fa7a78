import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { NodeStore, SizeRow } from '../../state/index.ts';
import { fileAt } from '../basics/content.ts';
import { MANIFEST_BYTES, mayBeManifest } from '../basics/layout.ts';
import { childOf } from '../paths.ts';
import { REMEMBERED } from '../tree/certainty.ts';
import type { Location } from '../tree/location.ts';
import { isFolderAt } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Drive } from '../types.ts';
import type { Manifests } from './manifests.ts';
import type { View } from './view.ts';

/** Total bytes by folder id. A total is valid while the folder's last change is still `latest`. */
export type SizeCache = LRUCache<string, { readonly latest: number; readonly bytes: number }>;

export function newSizeCache(): SizeCache {
  return new LRUCache(atMost(100_000));
}

interface Parts {
  readonly nodes: NodeStore;
  readonly tree: Tree;
  readonly view: View;
  readonly manifests: Manifests;
  readonly sizeCache: SizeCache;
}

/** Sums folder sizes from the nodes, as Tucha reports none. A mounted share does not count towards its parent. */
export function createSizes({ nodes, tree, view, manifests, sizeCache }: Parts): Drive['sizes'] {
  async function totalOf(id: string, latest: number, home: string): Promise<number | undefined> {
    const known = sizeCache.get(id);
    if (known?.latest === latest) return known.bytes;
    await nextTurn();
    const rows = await nodes.summary(id, MANIFEST_BYTES);
    if (rows.some(({ kind, listed }) => kind === 'folder' && listed === null)) return undefined;
    let bytes = 0;
    for (const row of rows) {
      const size = await sizeOf(row, childOf(home, row.name));
      if (size === undefined) return undefined;
      bytes += size;
    }
    sizeCache.set(id, { latest, bytes });
    return bytes;
  }

  async function sizeOf({ id, kind, latest, hash, size }: SizeRow, home: string): Promise<number | undefined> {
    if (id === null || kind === 'mount') return size;
    if (kind === 'folder') return totalOf(id, latest, home);
    const file = fileAt(home, { hash, size });
    // Reading a manifest can fail if another client has changed it. The size is then left out, and the listing goes on.
    return mayBeManifest(file)
      ? manifests.read(file).then(
          (manifest) => manifest?.whole.size ?? size,
          () => undefined,
        )
      : size;
  }

  return async (path) => {
    const sizes = new Map<string, number>();
    const top = await view.locate(path, REMEMBERED);
    if (!isFolderAt(top)) return sizes;
    const children = await nodes.children(top.node.id);
    const folders: Location[] = [top];
    for (const { name, kind } of [...children.byName.values()])
      if (kind !== 'file') folders.push(await tree.child(top, children, name));
    for (const folder of folders) {
      const bytes = folder.node?.listed && (await totalOf(folder.node.id, folder.node.latest, folder.home));
      if (bytes !== undefined) sizes.set(view.shownPath(folder), bytes);
    }
    return sizes;
  };
}
