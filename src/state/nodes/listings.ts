import { createdOf, lastDeparture, namesLeftSince, versionOf } from '../history/changes.ts';
import { readOpenPlans } from '../journal.ts';
import type { Edit, OpenNode } from './edit.ts';
import type { Difference, Listed, Node } from './types.ts';

// Applies Tucha's listings to the nodes. A difference is logged as another client's change, except in a folder's first
// listing, which only fills in the nodes.

/** Whether the node matches Tucha's listed item in every field. */
export function isAsListed(node: Node, listed: Listed): boolean {
  return (
    isSameItem(node, listed) &&
    node.mtime === listed.mtime &&
    node.home === listed.home &&
    node.tuchaName === listed.tuchaName &&
    node.link === listed.link &&
    node.hidesShare === listed.hidesShare
  );
}

function isSameItem(node: Node, { kind, hash, size }: Listed): boolean {
  return node.kind === kind && node.hash === hash && node.size === size && !node.local;
}

/**
 * Applies a listing's differences to a folder's nodes. Returns false and changes nothing if a gateway has moved or
 * written the folder as a whole since the listing was requested.
 */
export async function takeIn(edit: Edit, difference: Difference, isLastPart: boolean): Promise<boolean> {
  const { place, folder: before, names, renamed, lacksMarker } = difference;
  const folder = await edit.at(place);
  const isBusy = await difference.busyNames(await readOpenPlans(edit.tx));
  if (folder?.id !== before.id || !isBusy) return false;

  // Changes recorded since the listing was requested are newer than the listing, and must not be overwritten.
  const vacated = folder.latest > before.latest ? await namesLeftSince(edit.tx, folder.id, before.latest) : undefined;
  const isNewer = (name: string, node: Node | undefined): boolean =>
    isBusy(name) || (node ? node.since > before.latest : (vacated?.has(name) ?? false));
  const { latest } = folder;

  await edit.readAhead(
    folder,
    names.map(([name]) => name),
  );
  for (const [from, name] of renamed) {
    const node = await edit.child(folder, from);
    if (!node || isNewer(from, node) || isBusy(name) || (await edit.child(folder, name))) continue;
    await edit.record('move', node, { name, named: edit.origin.clock });
  }
  for (const [name, listed] of names) {
    const node = await edit.child(folder, name);
    if (!isNewer(name, node)) await takeInName(edit, folder, name, listed, node);
  }

  if (folder.latest > latest) edit.update(folder, { modified: dateAfter(folder.modified, edit.origin.clock) });
  if (lacksMarker && folder.marker && folder.marker === before.marker)
    edit.update(folder, { marker: undefined, doubted: await edit.touch(folder) });
  // A first listing logs no change, but uses up a number so that a restore of Tucha to before it is detected.
  if (!folder.listed && names.length > 0) await edit.nextNumber(folder.owner);
  if (isLastPart && !folder.listed) edit.update(folder, { listed: Date.now(), learnt: Date.now() });
  return true;
}

async function takeInName(
  edit: Edit,
  folder: OpenNode,
  name: string,
  listed: Listed | undefined,
  node: OpenNode | undefined,
): Promise<void> {
  if (node && node.kind !== listed?.kind && (listed || !node.local)) await edit.remove(node, true);
  if (!listed) return;
  const { kind, mtime, home, tuchaName, link, hidesShare } = listed;
  const times = kind === 'file' ? { modified: mtime, saved: mtime } : undefined;
  const fields = { ...listed, home, tuchaName, link, hidesShare };

  if (!node || node.gone) {
    // An earlier release derived ids from the folder's id and the name, and clients may still hold such an id.
    const identity = folder.identity && !folder.listed ? `${folder.identity}/${name}` : undefined;
    const added = edit.add({ owner: folder.owner, parent: folder.id, name, identity, ...listed, ...times });
    if (!folder.listed && !node) return;
    const left = await lastDeparture(edit.tx, added);
    await edit.record('create', added, { named: left && Math.floor(left.time / 1000) }, { isNew: true });
  } else if (isSameItem(node, listed)) {
    edit.update(node, fields);
  } else if (node.hash === '') {
    // The migration to schema 6 knew only this file's path, so filling in its content is not a change.
    edit.update(node, { ...fields, ...times });
  } else {
    if (node.local) edit.setContent(node, undefined);
    const content = {
      ...fields,
      ...times,
      created: createdOf(node),

      local: undefined,
    };
    // Tucha does not show whether the file was edited or replaced by another file, so earlier access to it ends.
    edit.update(node, { doubted: await edit.record('write', node, content, { version: versionOf(node, mtime) }) });
  }
}

/**
 * Returns a folder's date after a change, in whole seconds. It is later than `before`, so that clients see the change,
 * unless a client has set `before` over a minute ahead.
 */
function dateAfter(before: number | undefined, now: number): number {
  return before !== undefined && before >= now && before <= now + 60 ? before + 1 : now;
}
