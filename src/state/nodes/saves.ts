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
 * Programs save by renaming a draft over a file, and the result must stay the same node. It counts as a save if, within
 * this time, one sign-in uploads a draft in the file's folder or a direct subfolder, gives the draft the file's name,
 * and the old file is gone. It does not count if the old file was first deleted under that name, or if a link to either
 * file was made after the upload.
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

/** Returns the change that created `draft`, if the draft qualifies as a save of the file `old` in `folder`. */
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

/** Call when a file has just taken a free name. Records a save if the file replaces the name's previous holder. */
export async function detectSaveAtArrival(edit: Edit, node: OpenNode): Promise<void> {
  if (node.kind !== 'file') return;
  const left = await lastDeparture(edit.tx, node);
  const old = left && isPartOfSave(edit, left) ? await edit.get(left.node) : undefined;
  if (!left || !old || (await edit.isLive(old))) return;
  const upload = await uploadOfDraft(edit, node, old, node.parent);
  // With a write-back cache, the upload can come after the old file was renamed aside and deleted.
  if (upload && (left.what === 'move' || upload.number < left.number)) await recordSave(edit, old, node);
}

/**
 * Call after a deletion. Records a save if the deleted node is an old file that was moved aside, or a folder holding
 * it.
 */
export async function detectSaveAtRemoval(edit: Edit, removed: Node): Promise<void> {
  for (const { parent, name } of await movesSince(edit.tx, removed, Date.now() - SAVE_MS)) {
    const folder = await edit.get(parent);
    // The client may use a different Unicode normalization than the stored name.
    for (const spelling of new Set([name, name.normalize(), name.normalize('NFD')])) {
      const node = folder && (await edit.child(folder, spelling));
      if (!node || node.id === removed.id || !(await edit.isLive(node))) continue;
      await edit.flush();
      await detectSaveAtArrival(edit, node);
    }
  }
}

/** Swaps the two nodes' places and content, so that `old` lives on as the saved file and `draft` is gone. */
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
