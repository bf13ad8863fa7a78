import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Effect, PlacedNode } from '../effect-types.ts';
import { versionOf } from '../history/changes.ts';
import type { Edit } from './edit.ts';
import type { Node } from './types.ts';

const NODES_PER_TURN = 500;

export async function rewindNodes(
  edit: Edit,
  { owner, placed, removed }: Extract<Effect, { do: 'rewind' }>,
): Promise<void> {
  const goneSince = new Map<string, number | undefined>();
  for (const { id } of placed.filter(({ returns, content }) => returns && !content))
    goneSince.set(id, await goneAt(edit, id));
  for (const [at, wanted] of placed.entries()) {
    await place(edit, owner, wanted);
    if (at % NODES_PER_TURN === NODES_PER_TURN - 1) await nextTurn();
  }
  for (const id of removed) {
    const node = await edit.get(id);
    if (node && !node.gone) await edit.remove(node, false);
  }
  // A restored folder still has the children that it had when deleted. Those that the rewind does not bring back are
  // marked as gone, with the time of that deletion.
  const ids = new Set(placed.map(({ id }) => id));
  for (const [id, gone = Date.now()] of goneSince)
    for (const child of await edit.children((await edit.get(id)) as Node))
      if (!ids.has(child.id)) await edit.record('remove', child, { gone });
}

/** Returns when a node was deleted, directly or with an ancestor. Undefined if it is still in the tree. */
async function goneAt(edit: Edit, id: string | undefined): Promise<number | undefined> {
  const node = await edit.get(id);
  return node && (node.gone ?? goneAt(edit, node.parent));
}

async function place(edit: Edit, owner: string, wanted: PlacedNode): Promise<void> {
  const { id, parent, name, content, returns, modified, created, properties } = wanted;
  const { clock } = edit.origin;
  const namesake = await edit.child((await edit.get(parent)) as Node, name);
  if (namesake?.local) await edit.remove(namesake, true);
  const old = await edit.get(id);
  const node = old ?? edit.add({ id, owner, parent, name, kind: content ? 'file' : 'folder' });
  const isMoved = returns || node.parent !== parent || node.name !== name;
  const isRefilled = content && (node.hash !== content.hash || node.size !== content.size);
  const fields: Partial<Node> = {
    modified,
    created,
    properties,
    ...(isMoved && { parent, name, named: clock, home: undefined, tuchaName: undefined }),
    ...(returns && { gone: undefined, replaced: undefined, marker: undefined, link: undefined }),
    ...(returns && !content && { listed: Date.now() }),
    ...(content && (isMoved || isRefilled) && { mtime: clock }),
    ...(isRefilled && { ...content, saved: clock, link: undefined }),
  };
  const what = returns || isRefilled ? 'restore' : isMoved ? 'move' : 'patch';
  await edit.record(what, node, fields, {
    version: old && isRefilled ? versionOf(old, clock) : undefined,
    isNew: !old,
  });
}
