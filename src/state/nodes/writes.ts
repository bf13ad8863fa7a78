import type { Effect, NewNode } from '../effect-types.ts';
import { createdOf, versionOf } from '../history/changes.ts';
import type { Edit, OpenNode } from './edit.ts';
import { trailOf } from './names.ts';
import { selectContent } from './rows.ts';
import { detectSaveAtArrival, detectSaveAtRemoval, recordSave, uploadOfDraft } from './saves.ts';
import type { Node, Place } from './types.ts';

// Applies the effects of the gateway's own operations to the nodes.

type EffectOf<Kind> = Extract<Effect, { do: Kind }>;

export async function put(edit: Edit, { place, node, as, endsAccess }: EffectOf<'put'>): Promise<void> {
  const [folder, name] = await openFolderOf(edit, place);
  const isFree = !(await edit.child(folder, name));
  const written = await putInto(edit, folder, name, node, { as, endsAccess });
  if (isFree && as === 'upload') await detectSaveAtArrival(edit, written);
}

export async function copy(edit: Edit, { from, to, shallow, modified }: EffectOf<'copy'>): Promise<void> {
  const source = await edit.at(from);
  if (!source) return;
  const node = await copyOf(edit, source, shallow);
  await put(edit, {
    do: 'put',
    place: to,
    node: { ...node, modified: modified ?? node.modified },
    as: 'copy',
    endsAccess: true,
  });
}

export async function move(edit: Edit, { from, to, modified, versions = [] }: EffectOf<'move'>): Promise<void> {
  const node = await edit.at(from);
  if (!node) return;
  await openFolderOf(edit, from);
  const [folder, name] = await openFolderOf(edit, to);
  const old = await edit.child(folder, name);
  const isSave = old && (await uploadOfDraft(edit, node, old, folder.id));
  if (old) await edit.remove(old, true);

  const { clock } = edit.origin;
  const fields = {
    parent: folder.id,
    name,
    named: clock,
    home: undefined,
    tuchaName: undefined,
    modified: modified ?? node.modified,
    mtime: node.kind === 'file' ? clock : 0,
  };

  for (const version of versions) await edit.record('patch', node, {}, { version });
  await edit.record('move', node, fields);
  if (old && isSave) await recordSave(edit, old, node);
  else if (old) await inheritVersions(edit, node, old);
  else await detectSaveAtArrival(edit, node);
}

export async function remove(edit: Edit, { place }: EffectOf<'remove'>): Promise<void> {
  const node = await edit.at(place);
  if (!node) return;
  await openFolderOf(edit, place);
  await edit.remove(node, false);
  await detectSaveAtRemoval(edit, node);
}

export async function patch(edit: Edit, { place, fields }: EffectOf<'patch'>): Promise<void> {
  const node = await edit.at(place);
  if (node) await edit.record('patch', node, fields);
}

/** Returns a place's parent folder and its name there. Sets the folder's modification time to now. */
async function openFolderOf(edit: Edit, { owner, path }: Place): Promise<[OpenNode, string]> {
  const cut = path.lastIndexOf('/');
  const folder = await edit.folderAt({ owner, path: path.slice(0, cut) || '/' });
  edit.update(folder, { modified: Math.floor(Date.now() / 1000) });
  return [folder, path.slice(cut + 1)];
}

/**
 * Writes a node and its children under a name. An existing node of the same kind keeps its id, as Tucha also changes
 * the item in place.
 */
async function putInto(
  edit: Edit,
  folder: OpenNode,
  name: string,
  given: NewNode,
  options: Pick<EffectOf<'put'>, 'as' | 'endsAccess'>,
): Promise<OpenNode> {
  const { content, local, children, modified, created, properties } = given;
  const { as, endsAccess } = options;
  const { clock } = edit.origin;
  const kind = content ? 'file' : 'folder';
  const taken = await edit.child(folder, name);
  if (taken && taken.kind !== kind) await edit.remove(taken, true);
  const old = taken?.kind === kind ? taken : await revive(edit, given.id, folder, name);
  const node = old ?? edit.add({ owner: folder.owner, parent: folder.id, name, kind, named: clock });

  const isSame = old && (!content || (old.hash === content.hash && old.size === content.size));
  const stored =
    isSame || !content ? undefined : { ...content, mtime: clock, saved: clock, home: undefined, link: undefined };
  if (local !== undefined || node.local)
    edit.setContent(node, local === undefined ? undefined : Buffer.from(local, 'base64'));
  const fields = { ...stored, modified, created, properties, local: local !== undefined || undefined };
  const what = as !== 'upload' ? as : isSame ? 'patch' : old ? 'write' : 'create';
  // Versions are inherited only from a node of the same owner.
  const former = given.id === undefined || given.id === node.id ? undefined : await edit.get(given.id);
  const other = former?.owner === node.owner ? former.id : undefined;
  const number = await edit.record(what, node, fields, {
    version: old && stored && versionOf(old, clock),
    other,
    isNew: !old,
  });
  if (old && endsAccess) edit.update(node, { doubted: number });

  if (!children) return node;
  const names = new Set(children.map(([childName]) => childName));
  for (const child of old ? await edit.children(old) : []) if (!names.has(child.name)) await edit.remove(child, true);
  for (const [childName, child] of children) await putInto(edit, node, childName, child, options);
  edit.update(node, { listed: Date.now() });
  return node;
}

/** Brings a node back from the trash. */
async function revive(edit: Edit, id: string | undefined, folder: Node, name: string): Promise<OpenNode | undefined> {
  const node = await edit.get(id);
  if (node?.owner !== folder.owner || (await edit.isLive(node))) return undefined;
  const fields = { parent: folder.id, name, gone: undefined, replaced: undefined, marker: undefined };
  await edit.record('restore', node, { ...fields, named: edit.origin.clock, home: undefined, tuchaName: undefined });
  return node;
}

async function copyOf(edit: Edit, node: Node, isShallow?: boolean): Promise<NewNode> {
  const { kind, hash, size, modified, properties } = node;
  const attributes = { modified, created: createdOf(node), properties };
  if (kind === 'file') {
    const [row] = node.local ? await edit.tx.run(selectContent, node) : [];
    return {
      ...attributes,
      content: { hash, size },
      local: row?.content ? Buffer.from(row.content).toString('base64') : undefined,
    };
  }
  // The children of an unlisted folder or a mount are not known here, so the copy's first listing fills them in.
  if (!isShallow && !node.listed) return attributes;
  const children: [string, NewNode][] = [];
  for (const child of isShallow ? [] : await edit.children(node))
    children.push([child.name, await copyOf(edit, child)]);
  return { ...attributes, children };
}

/**
 * After a move over `old`, gives each moved file the content and versions of the file that it replaced, as versions.
 */
async function inheritVersions(edit: Edit, node: OpenNode, old: Node): Promise<void> {
  if (node.kind !== old.kind) return;
  if (node.kind === 'file')
    return void (await edit.record('write', node, {}, { version: versionOf(old, edit.origin.clock), other: old.id }));
  await edit.children(node);
  for (const replaced of await edit.children(old)) {
    const child = await edit.child(node, replaced.name);
    if (child) await inheritVersions(edit, child, replaced);
  }
}

export async function touch(edit: Edit, { owner, path }: Place): Promise<void> {
  const [root, ...names] = trailOf(path);
  let node = await edit.folderAt({ owner, path: root });
  for (const name of names) {
    const child = await edit.child(node, name);
    if (!child) break;
    node = child;
  }
  await edit.touch(node);
}
