import type { Context } from '../context.ts';
import type { TreeNode } from '../store/records.ts';
import type { Tree } from '../store/tree.ts';

/** A file or folder on the wire (specification, section 4.2). */
export interface Item {
  name: string;
  home: string;
  type: 'file' | 'folder';
  kind: 'file' | 'folder' | 'shared';
  size: number;
  rev: number;
  grev: number;
  weblink?: string;
  hash?: string;
  mtime?: number;
  virus_scan?: 'pass';
  tree?: string;
  count?: { folders: number; files: number };
}

export interface Listing extends Item {
  count: { folders: number; files: number };
  sort: { order: string; type: string };
  list: Item[];
}

export function treeId(tree: Tree): string {
  return tree.accountId.toString(16).padStart(24, '0');
}

export function toItem(context: Context, tree: Tree, node: TreeNode, home: string = node.home): Item {
  const { name, type, size, rev, weblink, hash, mtime } = node;
  const grev: number = tree.revision;
  if (type === 'file')
    return { name, home, type, kind: type, size, hash, weblink, mtime, rev, grev, virus_scan: 'pass' };
  const id = context.personality.strict ? treeId(tree) : undefined;
  return { name, home, type, kind: type, size, weblink, rev, grev, tree: id, count: tree.count(node) };
}

/** One page of a folder. `describe` turns a child into an item, since only the caller knows the path it is seen at. */
export function toListing(
  context: Context,
  folder: { tree: Tree; node: TreeNode; item: Item },
  fields: URLSearchParams,
  describe: (child: TreeNode) => Item,
): Listing {
  const { tree, node, item } = folder;
  const offset: number = Math.max(Number.parseInt(fields.get('offset') ?? '', 10) || 0, 0);
  const asked: number = Number.parseInt(fields.get('limit') ?? '', 10);
  const limit: number = asked > 0 ? Math.min(asked, context.pageSize) : context.pageSize;
  return {
    count: tree.count(node),
    tree: item.tree ?? '',
    name: item.name,
    grev: item.grev,
    size: item.size,
    sort: { order: 'asc', type: 'name' },
    kind: item.kind === 'shared' ? 'shared' : 'folder',
    rev: item.rev,
    type: 'folder',
    home: item.home,
    weblink: context.personality.strict ? item.weblink : undefined,
    list: tree
      .children(node)
      .slice(offset, offset + limit)
      .map(describe),
  };
}
