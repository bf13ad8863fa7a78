import type { Removal } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import type { State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { contentOf } from '../basics/content.ts';
import { mayBeManifest, wholeOf } from '../basics/layout.ts';
import { chunkFolderName, spellable } from '../basics/names.ts';
import { forEachInTurns } from '../basics/series.ts';
import { childOf, nameOf, parentOf, TRASH_FOLDER } from '../paths.ts';
import type { PastChunks } from '../read/chunked.ts';
import { bareEntry } from '../read/entries.ts';
import type { View } from '../read/view.ts';
import type { Age } from '../tree/certainty.ts';
import type { Series, TrashTotals } from '../types.ts';
import type { Deletion, Deletions } from './deletions.ts';
import type { Former } from './item.ts';
import { datedNamer, type IsWanted, type PastItem, timeInName } from './item.ts';
import { Timeline } from './timeline.ts';
import type { Trash } from './trash.ts';
import { restoredKey } from './trash.ts';

export interface Parts {
  readonly client: TuchaClient;
  readonly view: View;
  readonly trash: Trash;
  readonly state: Pick<State, 'nodes' | 'history' | 'trash' | 'installed'>;
}

/**
 * Yields one folder's deletions with their paths. Called again for each pass, as there may be too many to keep in
 * memory.
 */
type Members = () => Iterable<readonly [Deletion, string]>;

/** The deleted folder that a deletion is part of. */
interface Above {
  readonly origin: string;
  readonly removal?: Removal;
  readonly former: () => Promise<Former | undefined>;
}

/** Builds `/.tucha/trash`, which shows each deletion that the sign-in may see, once. */
export function trashFolder(parts: Parts, age: Age, since: number): PastItem {
  const { trash, state } = parts;
  const fresh = async (): Promise<Shown> => show(parts, await trash.deletions(since));
  return {
    entry: bareEntry(TRASH_FOLDER, state.installed),
    children: async () => (await fresh()).tops(),
    async child(name, isWanted) {
      const lately = trash.lately();
      const known = lately && (await (await show(parts, lately)).top(name, isWanted));
      // A cached folder or chunked file may have been listed in mid-deletion, and a restore needs all of its parts.
      const hasParts = known?.item && (known.children || mayBeManifest(known.item));
      return known && !(hasParts && age === 'now') ? known : (await fresh()).top(name, isWanted);
    },
  };
}

export async function trashTotals(parts: Parts, since: number): Promise<TrashTotals> {
  const { trash } = parts;
  return (await show(parts, trash.lately() ?? (await trash.deletions(since)))).totals();
}

async function show(parts: Parts, deletions: Deletions): Promise<Shown> {
  const { client, view, state } = parts;
  const { pin, made } = view.scope;
  const [timeline, folders] = [new Timeline(state), new Map<Removal | undefined, string>()];
  for (const removal of pin ? deletions.removals.values() : []) {
    const stays = removal.number > (made?.since ?? 0) ? await timeline.before(removal.number, removal.parent) : [];
    const root = stays.findIndex(({ id }) => id === pin?.node);
    if (root !== -1) folders.set(removal, pathOf([{ name: '/' }, ...stays.slice(root + 1)]));
  }
  return new Shown(parts, deletions, await state.trash.restored(client.email), folders);
}

/** One listing of the trash, as one sign-in sees it. */
class Shown {
  readonly #parts: Parts;
  readonly #deletions: Deletions;
  readonly #restored: ReadonlySet<string>;
  /**
   * For a sign-in limited to a folder: the removals from within that folder, each with its parent's path at the time.
   */
  readonly #folders: ReadonlyMap<Removal | undefined, string>;

  constructor(
    parts: Parts,
    deletions: Deletions,
    restored: ReadonlySet<string>,
    folders: ReadonlyMap<Removal | undefined, string>,
  ) {
    this.#parts = parts;
    this.#deletions = deletions;
    this.#restored = restored;
    this.#folders = folders;
  }

  tops(): Promise<Series<PastItem>> {
    return this.#items(() => this.#dated(this.#deletions.tops));
  }

  /** Finds a top-level entry by its dated name. Only the deletions of the second in that name are examined. */
  async top(name: string, isWanted: IsWanted): Promise<PastItem | undefined> {
    const time = timeInName(name);
    const named = [...this.#dated(this.#deletions.tops.filter((top) => this.#deletions.timeOf(top) === time))];
    const exact = named.filter(([, path]) => nameOf(path) === name);
    const found = exact.length > 0 ? exact : named.filter(([, path]) => isWanted(nameOf(path)));
    const [past] = await this.#items(() => found);
    return past;
  }

  async totals(): Promise<TrashTotals> {
    const totals = { files: 0, bytes: 0 };
    await forEachInTurns(this.#files(this.#deletions.tops), (file) => {
      const chunks = mayBeManifest(file) ? this.#deletions.chunks(chunkFolderName(file.hash)) : [];
      totals.files++;
      totals.bytes += (wholeOf(chunks) ?? file).size;
    });
    return totals;
  }

  *#files(numbers: Iterable<number>, around?: Removal): Generator<FileItem> {
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      if (!this.#maySee(deletion, around) || this.#isMovedOut(deletion)) continue;
      if (deletion.children) yield* this.#files(deletion.children.values(), deletion.removal ?? around);
      else yield deletion.item as FileItem;
    }
  }

  /**
   * Whether the sign-in may see a deletion. An app password sees only deletions from below its root, after it was made.
   * Another client's deletion has only a path, which does not prove that it lay below the root. `around` is the removal
   * of the enclosing folder.
   */
  #maySee({ item, removal }: Deletion, around?: Removal): boolean {
    const { made, pin } = this.#parts.view.scope;
    if (!made) return true;
    if (removal) return removal.number > made.since && (!pin || this.#folders.has(removal));
    if (around && item.deletedAt >= around.from) return true;
    return !pin && item.deletedAt * 1000 > made.time;
  }

  #isMovedOut(deletion: Deletion): boolean {
    return this.#restored.size > 0 && this.#restored.has(restoredKey(deletion));
  }

  *#dated(numbers: readonly number[]): ReturnType<Members> {
    const dated = datedNamer();
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      const { deletedAt, name } = deletion.item;
      if (this.#maySee(deletion)) yield [deletion, childOf(TRASH_FOLDER, dated(deletedAt, name))];
    }
  }

  *#inFolder(folder: string, numbers: Iterable<number>, around?: Removal): ReturnType<Members> {
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      if (this.#maySee(deletion, around)) yield [deletion, childOf(folder, spellable(deletion.item.name))];
    }
  }

  /**
   * Returns the members as lazy items. A first pass counts them and loads chunk lists, so that iterating is
   * synchronous.
   */
  async #items(members: Members, above?: Above): Promise<Series<PastItem>> {
    const isMovedOut = (deletion: Deletion): boolean => this.#isMovedOut(deletion);
    const manifests = new Map<string, FileItem>();
    let length = 0;
    await forEachInTurns(members(), ([deletion]) => {
      if (isMovedOut(deletion)) return;
      length++;
      if (mayBeManifest(deletion.item)) manifests.set(deletion.id, deletion.item);
    });
    const chunks = new Map<string, PastChunks | undefined>();
    for (const [id, item] of manifests)
      chunks.set(id, await this.#parts.trash.chunksOf(item, parentOf(item.home), () => this.#deletions));
    const toItem = (deletion: Deletion, path: string): PastItem =>
      this.#item(deletion, path, chunks.get(deletion.id), above);
    return {
      length,
      *[Symbol.iterator]() {
        for (const [deletion, path] of members()) if (!isMovedOut(deletion)) yield toItem(deletion, path);
      },
    };
  }

  #item(deletion: Deletion, path: string, chunks: PastChunks | undefined, above: Above | undefined): PastItem {
    const { item, removal, children = new Map<string, number>() } = deletion;
    const folder = above?.origin ?? this.#folders.get(removal);
    const origin = folder === undefined ? item.home : childOf(folder, item.name);
    const former = async (): Promise<Former | undefined> => {
      const { nodes } = this.#parts.state;
      if (removal?.node) return nodes.get(removal.node);
      const id = (await above?.former())?.id;
      return id === undefined ? undefined : (await nodes.children(id)).byName.get(spellable(item.name));
    };
    const inside = { origin, former, removal: removal ?? above?.removal };

    if (item.type === 'file' && !deletion.children) {
      const entry = bareEntry(path, item.deletedAt, chunks?.whole ?? item);
      return {
        entry: Object.assign(entry, { origin, manifest: chunks && contentOf(item) }),
        item,
        chunks,
        deletion,
        former,
      };
    }
    return {
      entry: { ...bareEntry(path, item.deletedAt), origin },
      item: { type: 'folder', name: item.name, home: item.home, mount: false },
      deletion,
      former,
      children: () => this.#items(() => this.#inFolder(path, children.values(), inside.removal), inside),
      child: async (name, isWanted) => {
        const stored = children.has(name) ? name : [...children.keys()].find((key) => isWanted(spellable(key)));
        if (stored === undefined) return undefined;
        const [past] = await this.#items(
          () => this.#inFolder(path, [children.get(stored) as number], inside.removal),
          inside,
        );
        return past;
      },
    };
  }
}
