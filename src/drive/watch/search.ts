import type { Hit, State } from '../../state/index.ts';
import { FOLDER_MAKER, isInternal, spellable } from '../basics/names.ts';
import { notAFolder } from '../errors.ts';
import { childOf, nameOf, parentOf, RESERVED_FOLDER } from '../paths.ts';
import type { Entries } from '../read/entries.ts';
import { existing, type View } from '../read/view.ts';
import { REMEMBERED, TO_READ } from '../tree/certainty.ts';
import { isMount } from '../tree/listing.ts';
import { attributePlace, type Node } from '../tree/node.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Hits } from '../types.ts';
import { type Outline, outlineBelow, type PlacedFolder } from './outline.ts';

interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'tree' | 'attributes'>;
  readonly tree: Tree;
  readonly view: View;
  readonly entries: Entries;
}

/** Finds names in the remembered tree. Tucha is asked only about the folder itself. */
export class Search {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async named(folder: string, text: string, most: number, after?: string): Promise<Hits> {
    const { known, unknown } = await this.#outline(folder);
    const [rest, name] = after === undefined ? [known, ''] : from(known, this.#parts.view.accountPath(after));
    const hits: Hit<PlacedFolder>[] = [];
    for await (const hit of this.#parts.state.tree.named(rest, text, name)) {
      if (isShown(hit) && hits.push(hit) > most) break;
    }
    return {
      entries: await this.#entriesOf(hits.slice(0, most)),
      hasMore: hits.length > most,
      isComplete: unknown.length === 0,
    };
  }

  async newest(folder: string, most: number): Promise<Hits> {
    const { known, unknown } = await this.#outline(folder);
    const hits = await this.#parts.state.tree.newest(known, most, FOLDER_MAKER);
    return { entries: await this.#entriesOf(hits.filter(isShown)), hasMore: false, isComplete: unknown.length === 0 };
  }

  async #outline(path: string): Promise<Outline> {
    const { account, state, view } = this.#parts;
    const top = await view.resolve(path, TO_READ);
    if (existing(top).kind !== 'folder') throw notAFolder();
    return outlineBelow(state.tree, account, top);
  }

  /** Resolving a path loads the listings above it, which only a share makes necessary. */
  async #entriesOf(hits: readonly Hit<PlacedFolder>[]): Promise<Entry[]> {
    const { account, state, tree, view, entries } = this.#parts;
    const entryOf = async (hit: Hit<PlacedFolder>): Promise<Entry[]> => {
      const { folder, item } = hit;
      const path = pathOf(hit);
      const node: Node =
        folder.isInShare || isMount(item)
          ? await tree.resolve(path, REMEMBERED)
          : { path, home: item.home, owner: account, item };
      return node.item
        ? [await entries.with(node, view.shownPath(node), await state.attributes.get(attributePlace(node)))]
        : [];
    };
    return (await Promise.all(hits.map(entryOf))).flat();
  }
}

function pathOf({ folder, item }: Hit<PlacedFolder>): string {
  return childOf(folder.path, spellable(item.name));
}

function isShown(hit: Hit<PlacedFolder>): boolean {
  return !isInternal(hit.item) && pathOf(hit) !== RESERVED_FOLDER;
}

/** The folders from that of the last hit on, and the name after which to go on in the first. It may be gone by now. */
function from(folders: readonly PlacedFolder[], last: string): [readonly PlacedFolder[], string] {
  const folder = parentOf(last);
  const at = folders.findIndex(({ path }) => path === folder);
  if (at !== -1) return [folders.slice(at), nameOf(last)];
  const key = Buffer.from(`${folder}/`);
  return [folders.filter(({ home }) => home !== '/' && Buffer.from(`${home}/`).compare(key) > 0), ''];
}
