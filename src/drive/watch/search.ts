import type { Hit, NodeStore } from '../../state/index.ts';
import { isWithin, nameOf, parentOf } from '../paths.ts';
import { existingFolder, type View } from '../read/view.ts';
import type { Pins } from '../sharing/pins.ts';
import { TO_READ } from '../tree/certainty.ts';
import { isShownIn } from '../tree/items.ts';
import type { KnownFolder } from '../tree/outline.ts';
import { compareFolders, outlineBelow } from '../tree/outline.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Findable, Hits } from '../types.ts';

interface Parts {
  readonly account: string;
  readonly nodes: NodeStore;
  readonly tree: Tree;
  readonly view: View;
  readonly pins: Pins;
}

/** Searches the nodes. Tucha is asked only to confirm the folder in which the search starts. */
export class Search {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async named(folder: string, text: string, most: number, after?: string): Promise<Hits> {
    const { nodes, view } = this.#parts;
    const known = await this.#outline(folder);
    // Resume by comparing paths, as the previous page's last hit may be gone by now.
    const last = after === undefined ? undefined : view.accountPath(after);
    const rest = last === undefined ? known : known.filter(({ path }) => compareFolders(path, parentOf(last)) >= 0);
    const name = last !== undefined && rest[0]?.path === parentOf(last) ? nameOf(last) : '';
    const hits: Hit<KnownFolder>[] = [];
    for await (const hit of nodes.named(rest, text, name)) if (isShown(hit) && hits.push(hit) > most) break;
    return this.#hitsOf(known, hits.slice(0, most), hits.length > most);
  }

  async newest(folder: string, most: number): Promise<Hits> {
    const known = await this.#outline(folder);
    return this.#hitsOf(known, (await this.#parts.nodes.newest(known, most)).filter(isShown), false);
  }

  async latest(folder: string, accepts: (found: Findable) => boolean, most: number): Promise<Hits> {
    const known = await this.#outline(folder);
    const isWanted = (hit: Hit<KnownFolder>): boolean => {
      const { name, kind, saved, modified = saved, id, identity = id, properties = [] } = hit.node;
      return isShown(hit) && accepts({ name, kind: kind === 'file' ? kind : 'folder', modified, identity, properties });
    };
    return this.#hitsOf(known, await this.#parts.nodes.latest(known, isWanted, most), false);
  }

  async pathOfFileId(fileId: number): Promise<string | undefined> {
    const { nodes, pins, view } = this.#parts;
    for (const node of await nodes.withFileId(fileId))
      for (const path of await pins.pathsOf({ node, since: Number.POSITIVE_INFINITY }))
        if (isWithin(path, view.scope.root)) return view.shownPath({ path });
    return undefined;
  }

  async #outline(path: string): Promise<KnownFolder[]> {
    return outlineBelow(this.#parts, existingFolder(await this.#parts.view.resolve(path, TO_READ)));
  }

  async #hitsOf(known: readonly KnownFolder[], hits: readonly Hit<KnownFolder>[], hasMore: boolean): Promise<Hits> {
    const { account, tree, view } = this.#parts;
    const entries: Entry[] = [];
    for (const { folder, node } of hits) {
      // Build the parent's location directly, as resolving its path would load every folder above it.
      const parent = {
        path: folder.path,
        home: folder.path,
        owner: folder.mount?.owner ?? account,
        mount: folder.mount,
      };
      const location = await tree.child(parent, { revision: 0, byName: new Map([[node.name, node]]) }, node.name);
      const { entry } = await view.describe(location);
      if (entry) entries.push(entry);
    }
    return { entries, hasMore, isComplete: known.every(({ listed }) => listed !== null) };
  }
}

function isShown({ folder, node }: Hit<KnownFolder>): boolean {
  return !node.local && isShownIn({ home: folder.path, mount: folder.mount }, node);
}
