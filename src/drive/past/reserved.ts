import { inlineBytes } from '../../tucha/index.ts';
import { type Access, notAFolder, notFound } from '../access.ts';
import { assertNotBlocked } from '../content.ts';
import { bodyOf } from '../download/content.ts';
import { DriveError } from '../errors.ts';
import { namesOf, RESERVED_FOLDER } from '../paths.ts';
import type { View } from '../tree/locate.ts';
import type { ChooseBytes, Entry, Reading } from '../types.ts';
import { type PastNode, pastEntry } from './node.ts';
import { trashFolder } from './trash-folder.ts';
import { versionsFolder } from './versions-folder.ts';

/** Follows a path within `/.tucha`. */
export async function findPast(access: Access, view: View, path: string): Promise<PastNode | undefined> {
  const { installed } = access.account.state;
  const folders = [
    trashFolder(access, view),
    versionsFolder(access, view, { path: '/', kind: 'folder', modified: installed }),
  ];
  let node: PastNode | undefined = { entry: pastEntry(RESERVED_FOLDER, installed), children: async () => folders };
  for (const name of namesOf(path).slice(1))
    node = node && (await (node.child?.(name) ?? childNamed(view, node, name)));
  return node;
}

async function childNamed({ alias }: View, node: PastNode, name: string): Promise<PastNode | undefined> {
  const children = (await node.children?.()) ?? [];
  const spellings = [name.normalize(), alias?.(name).normalize()];
  return (
    children.find(({ entry }) => entry.name === name) ??
    children.find(({ entry }) => spellings.includes(entry.name.normalize()))
  );
}

export async function childrenOf(node: PastNode | undefined): Promise<readonly PastNode[]> {
  if (!node) throw notFound();
  if (!node.children) throw notAFolder();
  return node.children();
}

export async function* walkPast(node: PastNode | undefined): AsyncGenerator<Entry> {
  for (const child of await childrenOf(node)) {
    yield child.entry;
    if (child.children) yield* walkPast(child);
  }
}

/** Tucha serves only what has a live name, and taking such a name away again would litter the trash. */
export async function readPast(access: Access, node: PastNode | undefined, choose?: ChooseBytes): Promise<Reading> {
  if (!node) throw notFound();
  const { entry } = node;
  const choice = entry.kind === 'folder' ? 'nothing' : ((await choose?.(entry)) ?? 'all');
  if (choice === 'nothing') return { entry };
  assertNotBlocked(access.account, entry);
  const bytes = inlineBytes(entry);
  if (!bytes) {
    throw new DriveError(
      'forbidden',
      'Tucha cannot open a deleted file or an old version. Restore it first: move or copy it to one of your folders.',
    );
  }
  const range = choice === 'all' ? undefined : choice;
  return { entry, range, body: bodyOf(bytes, range) };
}
