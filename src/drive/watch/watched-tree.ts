import type { Children, NodeStore } from '../../state/index.ts';
import type { Recovery } from '../journal/recovery.ts';
import { childOf } from '../paths.ts';
import { existingFolder, type View } from '../read/view.ts';
import { REMEMBERED } from '../tree/certainty.ts';
import type { Folder } from '../tree/location.ts';
import { isFolderAt } from '../tree/location.ts';
import { outlineBelow } from '../tree/outline.ts';
import type { Tree } from '../tree/tree.ts';
import type { WatchedTree } from './watch.ts';

interface Parts {
  readonly account: string;
  readonly nodes: NodeStore;
  readonly tree: Tree;
  readonly view: View;
  readonly recovery: Recovery;
}

/** Builds the `WatchedTree` of one sign-in. */
export function watchedTreeOf({ account, nodes, tree, view, recovery }: Parts): WatchedTree {
  async function subfolders(path: string, list: (folder: Folder) => Promise<Children>): Promise<string[]> {
    await recovery.settle([path], 'read');
    const folder = await tree.resolve(path, REMEMBERED);
    if (!isFolderAt(folder)) return [];
    const { byName } = await list(folder);
    return [...byName.values()].flatMap(({ kind, name }) => (kind === 'file' ? [] : childOf(folder.path, name)));
  }

  return {
    account,
    root: view.scope.root,

    async survey() {
      const folders = await outlineBelow({ nodes, tree }, existingFolder(await view.resolve('/', REMEMBERED)));
      return folders.toSorted((one, other) => (one.listed ?? 0) - (other.listed ?? 0)).map(({ path }) => path);
    },

    look: (path, since) =>
      subfolders(path, async (folder) => {
        const listing = await tree.list(folder, since);
        await nodes.noteWatched(folder.node.id);
        return listing;
      }),
    async unlisted(top) {
      const folders = await outlineBelow(
        { nodes, tree },
        existingFolder(await view.describe(await tree.resolve(top, REMEMBERED))),
      );
      return folders.filter(({ listed }) => listed === null).map(({ path }) => path);
    },
    learn: (path) =>
      subfolders(path, (folder) =>
        folder.node.listed ? nodes.children(folder.node.id) : tree.list(folder, tree.since('recently')),
      ),
  };
}
