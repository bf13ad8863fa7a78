import { lookUp, pathField } from '../api/fields.ts';
import { type Item, type Listing, toItem, toListing } from '../api/items.ts';
import type { Call } from '../context.ts';
import { childOf, cleanPath, nameOf, parentOf } from '../paths.ts';
import type { TreeNode } from '../store/records.ts';
import type { Tree } from '../store/tree.ts';
import { type Mount, mountsOf } from './mounts.ts';

export function stat(call: Call): Item {
  const home: string = pathField(call);
  const { tree, node, share } = lookUp(call, home);
  const item: Item = toItem(call.context, tree, node, home);
  return share?.mountedAt === home ? { ...item, kind: 'shared' } : item;
}

/** Lists whatever is at the path, a file included (T13). */
export function list(call: Call): Listing {
  const { context, store, fields } = call;
  const home: string = cleanPath(fields.get('home') ?? '');
  const { tree, node, share } = lookUp(call, home);
  const item: Item = toItem(context, tree, node, home);
  if (share?.mountedAt === home) Object.assign(item, { kind: 'shared', name: nameOf(home) });
  const listing: Listing = toListing(context, { tree, node, item }, fields, (child: TreeNode) =>
    toItem(context, tree, child, share ? childOf(home, child.name) : child.home),
  );
  // Mounts follow every page, whatever its offset and limit (T10).
  const mounts: Mount[] = mountsOf(store, call.tree).filter((mount) => !share && parentOf(mount.mountedAt) === home);
  listing.list.push(...mounts.map((mount: Mount) => mountItem(call, mount)));
  listing.count.folders += mounts.length;
  return listing;
}

function mountItem({ store }: Call, { ownerId, home: source, mountedAt: home }: Mount): Item {
  const owner: Tree = store.tree(ownerId);
  const top = owner.at(source);
  const count = top ? owner.count(top) : { folders: 0, files: 0 };
  return { name: nameOf(home), home, type: 'folder', kind: 'shared', size: 0, rev: 1, grev: 1, count };
}
