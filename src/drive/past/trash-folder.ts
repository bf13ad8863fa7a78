import type { State } from '../../state/types.ts';
import { spellable } from '../basics/names.ts';
import { childOf, isWithin, nameOf, parentOf, rebase, TRASH_FOLDER } from '../paths.ts';
import type { View } from '../read/view.ts';
import { type Age, toRead } from '../tree/certainty.ts';
import type { Deletion } from './deletions.ts';
import { datedNamer, type PastNode, pastEntry } from './node.ts';
import type { Trash } from './trash.ts';

export interface Parts {
  readonly view: View;
  readonly trash: Trash;
  readonly state: Pick<State, 'attributes' | 'installed'>;
}

/** `/.tucha/trash`: each deletion once, if it was within the sign-in's root. */
export function trashFolder({ view, trash, state }: Parts, age: Age, since: number): PastNode {
  async function children(): Promise<PastNode[]> {
    const { path: root } = await view.resolve('/', toRead(age));
    const { deletions } = await trash.contents(since);
    const marks = (await state.attributes.inFolder(trash.marks)).byName;
    const isShown = (deletion: Deletion): boolean =>
      marks.size === 0 || !marks.has(nameOf(trash.markOf(deletion).path));

    async function toNode(deletion: Deletion, path: string): Promise<PastNode> {
      const { item, children: inside } = deletion;
      const origin = rebase(item.home, root, '/');
      if (item.type === 'file' && !inside) {
        const chunks = await trash.chunksOf(item, parentOf(item.home), since);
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

  return { entry: pastEntry(TRASH_FOLDER, state.installed), children };
}
