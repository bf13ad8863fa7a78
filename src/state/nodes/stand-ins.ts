import type { Content } from '../../tucha/types.ts';
import type { Effect } from '../effect-types.ts';
import { changesOf, versionOf } from '../history/changes.ts';
import { statement } from '../statement.ts';
import type { Edit, OpenNode } from './edit.ts';

/** Moves credentials to another node, except those whose access has already ended (see `Node.doubted`). */
const repointCredentials = statement((db, args: { from: string; to: string; doubted: number; since: number }) =>
  db
    .updateTable('credentials')
    .set({ node: args.to, since: args.since })
    .where('node', '=', args.from)
    .where('since', '>=', args.doubted)
    .returning('id'),
);

const repointChanges = statement((db, { node, from, to }: { node: string; from: string; to: string }) =>
  db.updateTable('changes').set({ parent: to }).where('node', '=', node).where('parent', '=', from),
);

/** Merges the nodes that a guest has under a stand-in into the owner's folder, now that its path is known. */
export async function mergeStandIn(edit: Edit, { from, to }: Extract<Effect, { do: 'merge' }>): Promise<void> {
  const standIn = await edit.at(from);
  if (!standIn) return;
  const folder = await edit.folderAt(to);
  await merge(edit, standIn, folder);
  await edit.touch(folder);
  edit.update(standIn, { gone: Date.now() });
}

/**
 * Whether the guest's file node is newer than the owner's. The owner's node may hold another guest's save, which wins
 * over content that this guest has only listed.
 */
async function isNewer(edit: Edit, guests: OpenNode, owners: OpenNode): Promise<boolean> {
  if (guests.latest > 0) return true;
  if (guests.hash === owners.hash) return false;
  if (guests.mtime !== owners.mtime) return guests.mtime > owners.mtime;
  return !(await changesOf(edit.tx, owners.id)).some(({ other, version }) => other || version?.hash === guests.hash);
}

/**
 * Merges a stand-in's node into the owner's node. The guest's writes win, as they must be newer: any request by the
 * owner in this folder would have revealed its path and ended the stand-in.
 */
async function merge(edit: Edit, guests: OpenNode, owners: OpenNode): Promise<void> {
  const { modified = owners.modified, created = owners.created, properties = owners.properties } = guests;
  const attributes = { modified, created, properties };

  if (guests.kind !== 'file') {
    edit.update(owners, {
      ...attributes,
      ...(!owners.marker && { marker: guests.marker, marked: guests.marked }),
      latest: Math.max(guests.latest, owners.latest),
    });
    await edit.children(owners);
    for (const child of await edit.children(guests)) {
      const namesake = await edit.child(owners, child.name);
      if (namesake?.kind === child.kind) await merge(edit, child, namesake);
      if (namesake) continue;
      edit.update(child, { parent: owners.id });
      await edit.tx.run(repointChanges, { node: child.id, from: guests.id, to: owners.id });
    }
  } else if (!guests.local && (await isNewer(edit, guests, owners))) {
    const { hash, size, mtime, saved } = guests;
    const isOwners = (content?: Content): boolean => content?.hash === owners.hash && content.size === owners.size;
    const isKnown = isOwners(guests) || (await changesOf(edit.tx, guests.id)).some(({ version }) => isOwners(version));
    const version = isKnown ? undefined : versionOf(owners, saved);
    const number = await edit.record(
      'write',
      owners,
      { ...attributes, hash, size, mtime, saved },
      { version, other: guests.id },
    );
    if (!isKnown || guests.doubted) edit.update(owners, { doubted: number });
  }
  const pin = { from: guests.id, to: owners.id, doubted: guests.doubted ?? 0, since: await edit.head(owners.owner) };
  for (const { id } of await edit.tx.run(repointCredentials, pin)) edit.tx.announce({ of: 'credential', id });
}
