import type { Runner } from '../database.ts';
import { changesOf, createdOf, lastDeparture, movesSince, versionOf } from '../history/changes.ts';
import { repointRemovals } from '../history/trash.ts';
import type { Change } from '../history/types.ts';
import { readLinks } from '../public-links.ts';
import { statement } from '../statement.ts';
import type { Edit, OpenNode } from './edit.ts';
import { selectContent } from './rows.ts';
import type { DeadProperty, Node, Pin } from './types.ts';

/**
 * Programs save by renaming, and the result must stay the same file to its users. One rule tells a save: within a
 * minute, one sign-in has uploaded a draft in or just below a file's folder, put it at that file's name, and the file
 * is gone. It is none if the file was deleted under that name first, or if either was linked after the upload.
 */
const SAVE_MS = 60_000;

function isPartOfSave({ origin }: Edit, { by, time }: Change): boolean {
  return (
    by !== undefined &&
    by.account === origin.by?.account &&
    by.device === origin.by.device &&
    Math.abs(Date.now() - time) < SAVE_MS
  );
}

/** The change that made `draft`, if that may be a save of `old`, which was in `folder`. */
export async function uploadOfDraft(edit: Edit, draft: Node, old: Node, folder?: string): Promise<Change | undefined> {
  if (draft.kind !== 'file' || old.kind !== 'file') return undefined;
  await edit.flush();
  const [made, ...later] = await changesOf(edit.tx, draft.id);
  const written = later.find(({ version }) => version);
  // Some clients make an empty file first, and take long to fill it.
  const filled = written?.what === 'write' && written.version?.size === 0 ? written : made;
  if (made?.what !== 'create' || !filled || !isPartOfSave(edit, filled)) return undefined;
  const isNear = made.parent === folder || (await edit.get(made.parent))?.parent === folder;
  const isLinked = ({ node, since }: Pin): boolean => (node === draft.id || node === old.id) && since >= made.number;
  return isNear && !(await pinsOn(edit.tx, draft.owner, [draft.id, old.id])).some(isLinked) ? made : undefined;
}

const selectOfficeLinks = statement((db, { node }: { node: string }) =>
  db.selectFrom('credentials').select('since').where('node', '=', node),
);

async function pinsOn(tx: Runner, owner: string, nodes: readonly string[]): Promise<Pin[]> {
  const pins: Pin[] = (await readLinks(tx, owner)).map(({ target }) => target);
  for (const node of nodes)
    for (const { since } of await tx.run(selectOfficeLinks, { node })) pins.push({ node, since });
  return pins;
}

/** For a file that has just come to a free name. */
export async function detectSaveAtArrival(edit: Edit, node: OpenNode): Promise<void> {
  if (node.kind !== 'file') return;
  const left = await lastDeparture(edit.tx, node);
  const old = left && isPartOfSave(edit, left) ? await edit.get(left.node) : undefined;
  if (!left || !old || (await edit.isLive(old))) return;
  const upload = await uploadOfDraft(edit, node, old, node.parent);
  // Behind a write-back cache, the upload comes after the old file was put aside and deleted.
  if (upload && (left.what === 'move' || upload.number < left.number)) await recordSave(edit, old, node);
}

/** For what has just been deleted: a file that was put aside, or the folder that it was put into. */
export async function detectSaveAtRemoval(edit: Edit, removed: Node): Promise<void> {
  for (const { parent, name } of await movesSince(edit.tx, removed, Date.now() - SAVE_MS)) {
    const folder = await edit.get(parent);
    // The client may spell the name otherwise than it was stored.
    for (const spelling of new Set([name, name.normalize(), name.normalize('NFD')])) {
      const node = folder && (await edit.child(folder, spelling));
      if (!node || node.id === removed.id || !(await edit.isLive(node))) continue;
      await edit.flush();
      await detectSaveAtArrival(edit, node);
    }
  }
}

/** The two change places and content: the old node is the saved file, and the draft is what has gone. */
export async function recordSave(edit: Edit, old: OpenNode, draft: OpenNode): Promise<void> {
  const [was, is] = [savedStateOf(old), savedStateOf(draft)];
  const version = old.hash === draft.hash && old.size === draft.size ? undefined : versionOf(old, edit.origin.clock);
  const isReset = (kept: DeadProperty): boolean =>
    draft.properties?.some(({ namespace, name }) => namespace === kept.namespace && name === kept.name) ?? false;
  const properties = [...(old.properties ?? []).filter((kept) => !isReset(kept)), ...(draft.properties ?? [])];
  const [bytes] = draft.local ? await edit.tx.run(selectContent, draft) : [];
  if (draft.local || old.local) edit.setContent(old, bytes?.content ? Buffer.from(bytes.content) : undefined);

  await edit.record('merge', draft, { gone: Date.now() });
  const saved = { ...is, created: createdOf(old), properties: properties.length > 0 ? properties : undefined };
  await edit.record('write', old, saved, { version, other: draft.id });
  edit.update(draft, was);
  await repointRemovals(edit.tx, old.id, draft.id);
}

const STATE = [
  ...(['parent', 'name', 'named', 'gone', 'replaced', 'home', 'tuchaName', 'link', 'local'] as const),
  ...(['hash', 'size', 'mtime', 'saved', 'modified', 'created', 'properties'] as const),
];

function savedStateOf(node: Node): Partial<Node> {
  return Object.fromEntries(STATE.map((key) => [key, node[key]]));
}
