import type { Call, Context, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { childOf, cleanPath, rebase } from '../paths.ts';
import { randomHex } from '../store/accounts.ts';
import type { TreeNode } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { Tree } from '../store/tree.ts';
import { ownNode, required } from './fields.ts';
import { type Item, type Listing, toItem, toListing } from './items.ts';

export interface Linked extends Found {
  /** The path below the published node. */
  readonly path: string;
}

/** Follows `<link>/<path>`. A link is two segments long. */
export function findLink(store: Store, target: string): Linked | undefined {
  const segments: string[] = target.split('/').filter(Boolean);
  const top = store.links.get(segments.slice(0, 2).join('/'));
  if (!top) return undefined;
  const tree: Tree = store.tree(top.accountId);
  // Cleaned on its own, so that `..` cannot climb out of what was published.
  const path: string = cleanPath(segments.slice(2).join('/'));
  const isTop: boolean = path === '/' || (top.type === 'file' && path === `/${top.name}`);
  const node = isTop ? top : tree.at(rebase(path, '/', top.home));
  return node && { tree, node, path };
}

export function missingLink(context: Context): Refusal {
  return new Refusal(404, 'not_exists', context.personality.strict ? 'weblink' : 'home');
}

export function listLink(context: Context, { tree, node, path }: Linked, fields: URLSearchParams): Listing {
  // The real server calls whichever folder is listed `/`.
  const home: string = context.personality.strict ? path : '/';
  return toListing(context, { tree, node, item: toItem(context, tree, node, home) }, fields, (child: TreeNode) =>
    toItem(context, tree, child, childOf(home, child.name)),
  );
}

/** `folder` and `file` with a `weblink`, which need no sign-in. The real server takes no path after the link. */
export function readLink(context: Context, endpoint: 'folder' | 'file', fields: URLSearchParams): Item {
  const found = findLink(context.store, fields.get('weblink') ?? '');
  if (!found || (found.path !== '/' && !context.personality.strict)) throw missingLink(context);
  return endpoint === 'file' ? toItem(context, found.tree, found.node, found.path) : listLink(context, found, fields);
}

export function publish(call: Call): string {
  const node: TreeNode = ownNode(call);
  const weblink: string = node.weblink ?? `${randomHex(4)}/${randomHex(4)}`;
  call.tree.update([[node, { weblink }]]);
  return weblink;
}

export function unpublish(call: Call): string {
  const node = call.store.links.get(required(call, 'weblink'));
  if (node?.accountId !== call.account.id) throw missingLink(call.context);
  call.tree.update([[node, { weblink: undefined }]]);
  return 'ok';
}

export function listLinks({ context, store, tree }: Call): { list: Item[] } {
  const own: TreeNode[] = [...store.links.values()].filter((node) => node.accountId === tree.accountId);
  own.sort((a, b) => (a.home < b.home ? -1 : 1));
  return { list: own.map((node): Item => ({ ...toItem(context, tree, node), count: undefined })) };
}
