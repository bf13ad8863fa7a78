import type { NodeStore } from '../../state/index.ts';
import type { Recovery } from '../journal/recovery.ts';
import { childOf } from '../paths.ts';
import { existingFolder, type View } from '../read/view.ts';
import { REMEMBERED } from '../tree/certainty.ts';
import { isFolderAt } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import { outlineBelow } from './outline.ts';
import type { WatchedTree } from './watch.ts';

interface Parts {
  readonly account: string;
  readonly nodes: NodeStore;
  readonly tree: Tree;
  readonly view: View;
  readonly recovery: Recovery;
}

/** What the watcher goes round for one sign-in. */
export function watchedTreeOf({ account, nodes, tree, view, recovery }: Parts): WatchedTree {
  return {
    account,
    root: view.scope.root,

    async survey() {
      const folders = await outlineBelow({ nodes, tree }, existingFolder(await view.resolve('/', REMEMBERED)));
      return folders.toSorted((one, other) => (one.listed ?? 0) - (other.listed ?? 0)).map(({ path }) => path);
    },

    async look(path, since) {
      await recovery.settle([path], 'read');
      const folder = await tree.resolve(path, REMEMBERED);
      if (!isFolderAt(folder)) return [];
      const { byName } = await tree.list(folder, since);
      await nodes.noteWatched(folder.node.id);
      return [...byName.values()].flatMap(({ kind, name }) => (kind === 'file' ? [] : childOf(folder.path, name)));
    },
  };
}
