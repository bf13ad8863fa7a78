import { type Access, find } from '../access.ts';
import { spellable } from '../names.ts';
import { childOf, isWithin, nameOf, parentOf, rebase, TRASH_FOLDER } from '../paths.ts';
import type { View } from '../tree/locate.ts';
import type { Deletion } from './deletions.ts';
import { datedNamer, type PastNode, pastChunks, pastEntry } from './node.ts';
import { restoredMark } from './trash.ts';

/** `/.tucha/trash`: each deletion once, if it was within the sign-in's root. */
export function trashFolder(access: Access, view: View): PastNode {
  const { account } = access;

  async function children(): Promise<PastNode[]> {
    const { root } = await find(access, '/', view);
    const { deletions } = await account.trashes.get(account, view.since);
    const marks = (await account.state.attributes.inFolder({ owner: account.email, path: TRASH_FOLDER })).byName;
    const isShown = (deletion: Deletion): boolean =>
      marks.size === 0 || !marks.has(nameOf(restoredMark(account, deletion).path));

    async function toNode(deletion: Deletion, path: string): Promise<PastNode> {
      const { item, children: inside } = deletion;
      const origin = rebase(item.home, root, '/');
      if (item.type === 'file' && !inside) {
        const chunks = await pastChunks(view, item, parentOf(item.home));
        const entry = pastEntry(path, item.deletedAt, chunks?.whole ?? item);
        return { entry: { ...entry, origin, chunked: chunks !== undefined }, item, chunks, deletion };
      }
      return {
        entry: { ...pastEntry(path, item.deletedAt), origin },
        item: { type: 'folder', name: item.name, home: item.home, mount: false },
        deletion,
        children: () =>
          toNodes([...(inside?.values() ?? [])].map((child) => [child, childOf(path, spellable(child.item.name))])),
      };
    }

    async function toNodes(named: readonly (readonly [Deletion, string])[]): Promise<PastNode[]> {
      const nodes: PastNode[] = [];
      for (const [deletion, path] of named) if (isShown(deletion)) nodes.push(await toNode(deletion, path));
      return nodes;
    }

    const dated = datedNamer();
    const own = deletions.filter(({ item }) => item.home !== root && isWithin(item.home, root));
    return toNodes(own.map((top) => [top, childOf(TRASH_FOLDER, dated(top.item.deletedAt, top.item.name))]));
  }

  return { entry: pastEntry(TRASH_FOLDER, account.state.installed), children };
}
