import { lookUp, pathField } from '../api/fields.ts';
import { type Item, type Listing, toItem, toListing } from '../api/items.ts';
import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { childOf, nameOf } from '../paths.ts';
import type { TreeNode } from '../store/records.ts';

function describe(call: Call, { tree, node, share }: Found, home: string): Item {
  const item: Item = toItem(call.context, tree, node, home);
  return share?.mountedAt === home ? { ...item, name: nameOf(home), kind: 'shared' } : item;
}

export function stat(call: Call): Item {
  const home: string = pathField(call);
  return describe(call, lookUp(call, home), home);
}

export function list(call: Call): Listing {
  const home: string = pathField(call);
  const found: Found = lookUp(call, home);
  if (found.node.type !== 'folder') throw new Refusal(404, 'not_exists');
  return toListing(call.context, { ...found, item: describe(call, found, home) }, call.fields, (child: TreeNode) => {
    const path: string = childOf(home, child.name);
    return describe(call, child.mount ? lookUp(call, path) : { tree: found.tree, node: child }, path);
  });
}
