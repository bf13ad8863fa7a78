import type { TuchaClient } from '../../tucha/index.ts';
import { isInternal } from '../basics/names.ts';
import { Stale } from '../errors.ts';
import { childOf, namesOf, RESERVED_FOLDER } from '../paths.ts';
import { type Age, type Certainty, earliest } from './certainty.ts';
import type { Lister } from './lister.ts';
import type { Listing } from './listing.ts';
import type { Memory } from './memory.ts';
import { folderOf, type Node, rootOf } from './node.ts';
import type { Shares } from './shares.ts';
import type { Question, Witness } from './witness.ts';

const MOST_TRIES = 3;

/** Another spelling in which to try a name that does not exist. */
export type Alias = (name: string) => string;

interface Parts {
  readonly client: TuchaClient;
  readonly memory: Memory;
  readonly lister: Lister;
  readonly witness: Witness;
  readonly shares: Shares;
  readonly cacheMs: number;
}

/** A certainty as times, fixed when the lookup began: a slow listing is then not stale on arrival. */
interface Lookup extends Record<keyof Certainty, number> {
  readonly alias?: Alias;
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

  since(age: Age): number {
    return earliest(age, this.#parts.cacheMs);
  }

  /** Only a folder's listing says that something exists, as what was deleted can still answer (T15). */
  async resolve(path: string, certainty: Certainty, alias?: Alias): Promise<Node> {
    const lookup = { answers: this.since(certainty.answers), placed: this.since(certainty.placed), alias };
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
    const { client, memory, witness } = this.#parts;
    const nodes = [top];
    const questions: (Question | undefined)[] = [];
    for (const name of names) {
      const folder = nodes.at(-1) as Node;
      const listing = folder.item?.type === 'folder' ? await memory.recall(client.email, folder.home) : null;
      if (listing === undefined) break;
      const question = listing ? questionOf(folder, listing, name, lookup) : undefined;
      questions.push(question);
      nodes.push(await this.child(folder, question?.listing, question?.name ?? name));
    }
    const replies = await Promise.all(
      questions.flatMap((question) =>
        question ? [witness.answers(question, lookup.answers), witness.isPlaced(question, lookup.placed)] : [],
      ),
    );
    const doubted = replies.indexOf(false);
    const right = doubted === -1 ? questions.length : doubted >> 1;
    const found = nodes.slice(1, right + 1);
    const [folder, name] = [nodes[right] as Node, names[right]];
    if (name === undefined) return found;
    const isOther = doubted !== -1 && !replies[2 * right];
    const written = isOther && replies[2 * right + 1] ? await this.#recallAgain(folder, name, lookup) : undefined;
    return [...found, written ?? (await this.#learn(folder, name, lookup, isOther ? nodes[right + 1] : undefined))];
  }

  /** An unexpected answer may come from one of our own writes, or have been taken in already. */
  async #recallAgain(folder: Node, name: string, lookup: Lookup): Promise<Node | undefined> {
    const { client, memory, lister, witness } = this.#parts;
    const recall = async (): Promise<Node | undefined> => {
      const listing = await memory.recall(client.email, folder.home);
      const question = listing && questionOf(folder, listing, name, lookup);
      return question && witness.isConfirmed(question, lookup.answers) ? this.#nodeOf(question) : undefined;
    };
    return (await recall()) ?? lister.betweenPlans(folder, () => {}).then(recall);
  }

  /** `wrong` is the node that we remembered, if Tucha has answered otherwise for it. */
  async #learn(folder: Node, name: string, lookup: Lookup, wrong: Node | undefined): Promise<Node> {
    const { client, memory, lister, witness } = this.#parts;
    const since = Math.max(lookup.answers, lookup.placed);
    if (wrong?.item?.type === 'folder') memory.note(client.email, { is: 'other-tree', home: wrong.home });
    const ask = (listing: Listing): Question => questionOf(folder, listing, name, lookup);
    let listing = (await lister.skim(folder, since)) ?? this.#vanished(folder);
    const isShown = listing.listed > 0 || listing.byName.get(ask(listing).name)?.type === 'file';
    if (!isShown && !(await witness.seek(ask(listing)))) listing = await this.list(folder, since);
    else if (!isShown && !memory.isCurrent(client.email, folder.home, listing)) throw new Vanished();
    const question = ask(listing);
    if (wrong && !wrong.item && listing.listed > 0 && !listing.byName.has(question.name))
      await witness.noteGhost(question);
    return this.#nodeOf(question);
  }

  #nodeOf({ folder, listing, name }: Question): Promise<Node> {
    return this.child(folder, listing, name);
  }

  #vanished(folder: Node): never {
    const { client, memory } = this.#parts;
    memory.note(client.email, { is: 'other-tree', home: folder.home });
    // Its files are not gone, and a write would make the owner's old folder anew, with nothing else in it (T10).
    if (folder.mount?.path === folder.path)
      throw new Stale(
        'Tucha does not open this shared folder. Its owner may have renamed it, and must share it again.',
      );
    memory.note(client.email, { is: 'doubt', folder: folderOf(folder), home: folder.home });
    throw new Vanished('Tucha lists this folder but does not open it just now.');
  }
}

function questionOf(folder: Node, listing: Listing, wanted: string, { alias }: Lookup): Question {
  const stored = listing.spellingOf(wanted) ?? (alias && listing.spellingOf(alias(wanted)));
  return stored === undefined
    ? { folder, listing, name: wanted, alias: alias?.(wanted) }
    : { folder, listing, name: stored };
}
