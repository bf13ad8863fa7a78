import type { TuchaClient } from '../../tucha/index.ts';
import { isInternal } from '../basics/names.ts';
import { Stale } from '../errors.ts';
import { childOf, namesOf, RESERVED_FOLDER } from '../paths.ts';
import { type Age, type Certainty, earliest } from './certainty.ts';
import type { FolderDates } from './folder-dates.ts';
import type { Lister } from './lister.ts';
import type { Listing } from './listing.ts';
import type { Memory } from './memory.ts';
import { folderOf, type Node, rootOf } from './node.ts';
import type { Placement } from './placement.ts';
import { type Alias, partsOf, type Question, questionOf, type Surprise } from './question.ts';
import type { Shares } from './shares.ts';
import type { Witness } from './witness.ts';

const MOST_TRIES = 3;

interface Parts {
  readonly client: TuchaClient;
  readonly memory: Memory;
  readonly lister: Lister;
  readonly witness: Witness;
  readonly placement: Placement;
  readonly shares: Shares;
  readonly folderDates: FolderDates;
  readonly cacheMs: number;
}

/** A certainty as times, fixed when the lookup began: a slow listing is then not stale on arrival. */
interface Lookup extends Record<keyof Certainty, number> {
  readonly isExact: boolean;
  readonly alias?: Alias;
}

/** Below what is no folder, there is nothing to ask. */
interface Recalled {
  readonly node: Node;
  readonly question?: Question;
}

/** A folder that its parent lists did not open. */
class Vanished extends Stale {}

/** One account's tree: what is remembered of it, as far as Tucha confirms it. */
export class Tree {
  readonly #parts: Parts;
  readonly #root: Node;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#root = rootOf(parts.client.email);
  }

  since(age: Age | number): number {
    return earliest(age, this.#parts.cacheMs);
  }

  /** Only a folder's listing says that something exists, as what was deleted can still answer (T15). */
  async resolve(path: string, certainty: Certainty, alias?: Alias): Promise<Node> {
    const lookup = {
      answers: this.since(certainty.answers),
      placed: this.since(certainty.placed),
      isExact: certainty.placed === 'now',
      alias,
    };
    for (let tries = 1; ; tries++) {
      try {
        return await this.#follow(namesOf(path), lookup);
      } catch (error) {
        if (!(error instanceof Vanished) || tries === MOST_TRIES) throw error;
        lookup.answers = this.since('now');
      }
    }
  }

  /** All that a folder held, no earlier than `since`. */
  async list(folder: Node, since: number): Promise<Listing> {
    return (await this.#parts.lister.whole(folder, since)) ?? this.#vanished(folder);
  }

  /** The node of a name in a folder's listing. Tucha is not asked about it. */
  async child(parent: Node, listing: Listing | undefined, name: string): Promise<Node> {
    const { client, shares } = this.#parts;
    const path = childOf(parent.path, name);
    const listed = listing?.byName.get(name);
    const isHidden = listed && (isInternal(listed) || path === RESERVED_FOLDER);
    const item = isHidden ? undefined : listed;
    const home = item?.home ?? childOf(parent.home, name);
    const isTop = item?.type === 'folder' && item.mount && !parent.mount;
    const mount = isTop ? await shares.mountAt(client, path, home, this.since('recently')) : parent.mount;
    const shadowed = parent.shadowed || listing?.hidesShare(name);
    const owner = mount?.owner ?? client.email;
    return { path, home, owner, item, hidden: isHidden ? listed : undefined, parent, mount, shadowed };
  }

  async #follow(names: readonly string[], lookup: Lookup): Promise<Node> {
    const { client, shares } = this.#parts;
    let node = this.#root;
    for (let depth = 0; depth < names.length; ) {
      const found = await this.#descend(node, names.slice(depth), lookup);
      for (node of found) if (node.item?.type === 'folder' && !node.mount) await shares.examineIfWanted(client, node);
      depth += found.length;
    }
    return node;
  }

  /** The nodes of the names as far as memory is right about them, and of one more. Tucha is asked about all at once. */
  async #descend(top: Node, names: readonly string[], lookup: Lookup): Promise<Node[]> {
    const recalled = await this.#recall(top, names, lookup);
    const isSettled = recalled.every(({ question }) => !question || this.#isSettled(question, lookup));
    const surprises = isSettled
      ? []
      : await Promise.all(recalled.map(({ question }) => question && this.#confirm(question, lookup)));
    const firstWrong = surprises.findIndex(Boolean);
    const right = recalled.slice(0, firstWrong === -1 ? undefined : firstWrong).map(({ node }) => node);
    const [folder, name, surprise] = [right.at(-1) ?? top, names[right.length], surprises[right.length]];
    if (name === undefined) return right;
    const ours = surprise?.mayBeOurs ? await this.#recallAgain(folder, name, lookup) : undefined;
    if (!ours && surprise?.isOtherFolder) await this.#forget((recalled[right.length] as Recalled).node);
    return [...right, ours ?? (await this.#learn(folder, name, lookup, surprise))];
  }

  /** Follows the names through memory alone, up to the first folder that is not known. */
  async #recall(top: Node, names: readonly string[], { alias }: Lookup): Promise<Recalled[]> {
    const { client, memory } = this.#parts;
    const recalled: Recalled[] = [];
    for (const name of names) {
      const folder = recalled.at(-1)?.node ?? top;
      const isFolder = folder.item?.type === 'folder';
      const listing = isFolder ? await memory.recall(client.email, folder.home) : undefined;
      if (isFolder && !listing) break;
      const question = listing && questionOf(folder, listing, name, alias);
      recalled.push({ question, node: await this.child(folder, listing, question?.name ?? name) });
    }
    return recalled;
  }

  /** Whether Tucha has lately confirmed all that the lookup wants to know. */
  #isSettled(question: Question, { answers, placed }: Lookup): boolean {
    const { witness, placement } = this.#parts;
    return (
      placement.isConfirmed(question, placed) && partsOf(question).every((part) => witness.isConfirmed(part, answers))
    );
  }

  async #confirm(question: Question, lookup: Lookup): Promise<Surprise | undefined> {
    const { witness, placement } = this.#parts;
    const [isPlaced, ...surprises] = await Promise.all([
      placement.holds(question, lookup.placed, lookup.isExact),
      ...partsOf(question).map((part) => witness.ask(part, lookup.answers)),
    ]);
    const surprise = surprises.find(Boolean);
    return isPlaced ? surprise : { ...surprise, mayBeOurs: false };
  }

  /** Our write may be announced by now, or once the plan that it is part of has ended. */
  async #recallAgain(folder: Node, name: string, lookup: Lookup): Promise<Node | undefined> {
    const { client, memory, lister, witness } = this.#parts;
    const recall = async (): Promise<Node | undefined> => {
      const listing = await memory.recall(client.email, folder.home);
      const question = listing && questionOf(folder, listing, name, lookup.alias);
      const isConfirmed = question && partsOf(question).every((part) => witness.isConfirmed(part, lookup.answers));
      return isConfirmed ? this.#nodeOf(question) : undefined;
    };
    return (await recall()) ?? lister.betweenPlans(folder, () => {}).then(recall);
  }

  /** Skims the folder. After a surprise, only what Tucha lists from now on will do. */
  async #learn(folder: Node, name: string, lookup: Lookup, surprise: Surprise | undefined): Promise<Node> {
    const { client, memory, lister, witness } = this.#parts;
    const since = surprise ? this.since('now') : Math.max(lookup.answers, lookup.placed);
    let listing = (await lister.skim(folder, since)) ?? (await this.#vanished(folder));
    const ask = (): Question => questionOf(folder, listing, name, lookup.alias);
    for (const part of partsOf(ask())) {
      if (listing.listed > 0 || listing.byName.get(part.name)?.type === 'file') continue;
      if (!(await witness.seek(part))) listing = await this.list(folder, since);
      else if (!memory.isCurrent(client.email, folder.home, listing)) throw new Vanished();
    }
    lister.finishIfDue(folder, listing);
    if (surprise?.stranger) witness.noteGhost(ask(), surprise.stranger);
    return this.#nodeOf(ask());
  }

  async #forget(folder: Node): Promise<void> {
    const { client, memory, folderDates } = this.#parts;
    memory.note(client.email, { is: 'other-tree', home: folder.home });
    await folderDates.noteForgotten(folder);
  }

  #nodeOf({ folder, listing, name }: Question): Promise<Node> {
    return this.child(folder, listing, name);
  }

  async #vanished(folder: Node): Promise<never> {
    const { client, memory } = this.#parts;
    await this.#forget(folder);
    // Its files are not gone, and a write would make the owner's old folder anew, with nothing else in it (T10).
    if (folder.mount?.path === folder.path)
      throw new Stale(
        'Tucha does not open this shared folder. Its owner may have renamed it, and must share it again.',
      );
    memory.note(client.email, { is: 'doubt', folder: folderOf(folder), home: folder.home });
    throw new Vanished('Tucha lists this folder but does not open it just now.');
  }
}
