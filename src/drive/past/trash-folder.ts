import type { State } from '../../state/types.ts';
import type { FileItem } from '../../tucha/types.ts';
import { mayBeManifest, wholeOf } from '../basics/layout.ts';
import { chunkFolderName, spellable } from '../basics/names.ts';
import { forEachInTurns } from '../basics/series.ts';
import { childOf, isWithin, nameOf, parentOf, rebase, TRASH_FOLDER } from '../paths.ts';
import type { View } from '../read/view.ts';
import { type Age, toRead } from '../tree/certainty.ts';
import type { Series, TrashTotals } from '../types.ts';
import type { Deletion, Deletions } from './deletions.ts';
import { datedNamer, type IsWanted, type PastNode, pastEntry, timeInName } from './node.ts';
import type { PastChunks, Trash } from './trash.ts';

export interface Parts {
  readonly view: View;
  readonly trash: Trash;
  readonly state: Pick<State, 'attributes' | 'installed'>;
}

/** The deletions of one folder, each with its path. It is run anew for each pass, as they may be too many to keep. */
type Members = () => Iterable<readonly [Deletion, string]>;

/** `/.tucha/trash`: each deletion once, if it was within the sign-in's root. */
export function trashFolder(parts: Parts, age: Age, since: number): PastNode {
  const { trash, state } = parts;
  const fresh = async (): Promise<Shown> => show(parts, age, await trash.deletions(since));
  return {
    entry: pastEntry(TRASH_FOLDER, state.installed),
    children: async () => (await fresh()).tops(),
    async child(name, isWanted) {
      const lately = trash.lately();
      const known = lately && (await (await show(parts, age, lately)).top(name, isWanted));
      // What has parts may have been listed while Tucha was still deleting them, and a restore must bring them all.
      const hasParts = known?.item && (known.children || mayBeManifest(known.item));
      return known && !(hasParts && age === 'now') ? known : (await fresh()).top(name, isWanted);
    },
  };
}

export async function trashTotals(parts: Parts, since: number): Promise<TrashTotals> {
  const { trash } = parts;
  return (await show(parts, 'recently', trash.lately() ?? (await trash.deletions(since)))).totals();
}

async function show({ view, trash, state }: Parts, age: Age, deletions: Deletions): Promise<Shown> {
  const { path: root } = await view.resolve('/', toRead(age));
  const marks = (await state.attributes.inFolder(trash.marks)).byName;
  const isMovedOut = (deletion: Deletion): boolean => marks.size > 0 && marks.has(nameOf(trash.markOf(deletion).path));
  return new Shown(trash, deletions, root, isMovedOut);
}

/** One listing of the trash, as one sign-in sees it. */
class Shown {
  readonly #trash: Trash;
  readonly #deletions: Deletions;
  readonly #root: string;
  readonly #isMovedOut: (deletion: Deletion) => boolean;

  constructor(trash: Trash, deletions: Deletions, root: string, isMovedOut: (deletion: Deletion) => boolean) {
    this.#trash = trash;
    this.#deletions = deletions;
    this.#root = root;
    this.#isMovedOut = isMovedOut;
  }

  tops(): Promise<Series<PastNode>> {
    return this.#nodes(() => this.#dated(this.#deletions.tops));
  }

  /** Only deletions of the second that the name begins with are looked at. */
  async top(name: string, isWanted: IsWanted): Promise<PastNode | undefined> {
    const time = timeInName(name);
    const named = [...this.#dated(this.#deletions.tops.filter((top) => this.#deletions.timeOf(top) === time))];
    const exact = named.filter(([, path]) => nameOf(path) === name);
    const found = exact.length > 0 ? exact : named.filter(([, path]) => isWanted(nameOf(path)));
    const [node] = await this.#nodes(() => found);
    return node;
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

  *#files(numbers: Iterable<number>): Generator<FileItem> {
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      if (!this.#isOwn(deletion) || this.#isMovedOut(deletion)) continue;
      if (deletion.children) yield* this.#files(deletion.children.values());
      else yield deletion.item as FileItem;
    }
  }

  #isOwn({ item }: Deletion): boolean {
    return item.home !== this.#root && isWithin(item.home, this.#root);
  }

  *#dated(numbers: readonly number[]): ReturnType<Members> {
    const dated = datedNamer();
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      const { deletedAt, name } = deletion.item;
      if (this.#isOwn(deletion)) yield [deletion, childOf(TRASH_FOLDER, dated(deletedAt, name))];
    }
  }

  *#inFolder(folder: string, numbers: Iterable<number>): ReturnType<Members> {
    for (const number of numbers) {
      const deletion = this.#deletions.at(number);
      yield [deletion, childOf(folder, spellable(deletion.item.name))];
    }
  }

  /** A first pass counts them and finds the chunked files, so that the later ones need not wait for anything. */
  async #nodes(members: Members): Promise<Series<PastNode>> {
    const isMovedOut = this.#isMovedOut;
    const manifests = new Map<string, FileItem>();
    let length = 0;
    await forEachInTurns(members(), ([deletion]) => {
      if (isMovedOut(deletion)) return;
      length++;
      if (mayBeManifest(deletion.item)) manifests.set(deletion.id, deletion.item);
    });
    const chunks = new Map<string, PastChunks | undefined>();
    for (const [id, item] of manifests)
      chunks.set(id, await this.#trash.chunksOf(item, parentOf(item.home), () => this.#deletions));
    const toNode = (deletion: Deletion, path: string): PastNode => this.#node(deletion, path, chunks.get(deletion.id));
    return {
      length,
      *[Symbol.iterator]() {
        for (const [deletion, path] of members()) if (!isMovedOut(deletion)) yield toNode(deletion, path);
      },
    };
  }

  #node(deletion: Deletion, path: string, chunks: PastChunks | undefined): PastNode {
    const { item, children = new Map<string, number>() } = deletion;
    const origin = rebase(item.home, this.#root, '/');
    if (item.type === 'file' && !deletion.children) {
      const entry = pastEntry(path, item.deletedAt, chunks?.whole ?? item);
      return { entry: Object.assign(entry, { origin, chunked: chunks !== undefined }), item, chunks, deletion };
    }
    return {
      entry: { ...pastEntry(path, item.deletedAt), origin },
      item: { type: 'folder', name: item.name, home: item.home, mount: false },
      deletion,
      children: () => this.#nodes(() => this.#inFolder(path, children.values())),
      child: async (name, isWanted) => {
        const stored = children.has(name) ? name : [...children.keys()].find((key) => isWanted(spellable(key)));
        if (stored === undefined) return undefined;
        const [node] = await this.#nodes(() => this.#inFolder(path, [children.get(stored) as number]));
        return node;
      },
    };
  }
}
