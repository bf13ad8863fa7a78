import type { Listed, Node, NodeStore } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem, Item } from '../../tucha/types.ts';
import { childOf } from '../paths.ts';
import { toListed } from './items.ts';
import type { Folder } from './location.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly nodes: NodeStore;
}

/**
 * Finds the subfolders that another client has renamed. A rename is recognised when a marker has left its subfolder and
 * is found, at the same relative path and with the same time, in a subfolder that has just appeared. If another item
 * now has the old name, it is added to `names` as a new item.
 */
export async function findRenamed(
  { client, nodes }: Parts,
  folder: Folder,
  items: readonly Item[],
  names: Map<string, Listed | undefined>,
): Promise<[from: string, to: string][]> {
  const known = (await nodes.children(folder.node.id)).byName;
  const appeared = new Set(
    [...names].flatMap(([name, listed]) => (listed?.kind === 'folder' && !known.has(name) ? name : [])),
  );
  const renamed = new Map<string, string>();

  /** A rename can garble the homes in a folder (T1), so the marker is looked for in its listing. */
  async function markerIn(name: string, below: readonly Node[], marker: string): Promise<FileItem | undefined> {
    const home = [name, ...below.map((node) => node.name)].reduce(childOf, folder.home);
    const files = (await client.list(home, { mostSubfolders: 1 }))?.filter((item) => item.type === 'file');
    return files?.find((item) => item.name === marker);
  }

  for (const { id, marker = '', marked = 0 } of appeared.size > 0 ? await nodes.marked(folder.owner) : []) {
    const lineage = await nodes.lineage(id);
    const [top, ...below] = lineage.slice(lineage.findIndex((node) => node.id === folder.node.id) + 1);
    if (top?.parent !== folder.node.id || [top, ...below].some(({ gone }) => gone) || renamed.has(top.name)) continue;
    // Another item may have the old name now. Then a rename is considered only if the marker belongs directly in this
    // subfolder and is no longer there.
    const successor = items.find(({ name }) => name === top.name);
    if (successor && (below.length > 0 || (await markerIn(top.name, below, marker)))) continue;
    for (const name of appeared) {
      if ((await markerIn(name, below, marker))?.mtime !== marked) continue;
      appeared.delete(name);
      renamed.set(top.name, name);
      if (successor) names.set(top.name, toListed(successor, top.name, folder, undefined));
      break;
    }
  }
  return [...renamed];
}
