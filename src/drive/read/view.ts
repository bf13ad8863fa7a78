import { notAFolder, notFound, Stale } from '../errors.ts';
import { rebase } from '../paths.ts';
import { type Age, type Certainty, toList, toRead } from '../tree/certainty.ts';
import type { Listing } from '../tree/listing.ts';
import type { Node } from '../tree/node.ts';
import type { Alias } from '../tree/question.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Scope } from '../types.ts';
import type { Entries } from './entries.ts';

/** A node, and what a sign-in is shown of it. */
export interface Resource extends Node {
  readonly entry: Entry | undefined;
}

export function existing({ entry }: Resource): Entry {
  if (!entry) throw notFound();
  return entry;
}

interface Parts {
  readonly tree: Tree;
  readonly entries: Entries;
  readonly scope: Scope;
  readonly alias?: Alias;
}

/** The tree as one sign-in sees it. The paths that it takes start at the sign-in's root. */
export class View {
  readonly scope: Scope;
  readonly alias?: Alias;
  readonly #tree: Tree;
  readonly #entries: Entries;

  constructor({ tree, entries, scope, alias }: Parts) {
    this.scope = scope;
    this.alias = alias;
    this.#tree = tree;
    this.#entries = entries;
  }

  accountPath(path: string): string {
    return rebase(path, '/', this.scope.root);
  }

  shownPath({ path }: Pick<Node, 'path'>): string {
    const { root } = this.scope;
    // The root as it is stored, which may differ in Unicode form.
    return root === '/' ? path : rebase(path, path.split('/', root.split('/').length).join('/'), '/');
  }

  async resolve(path: string, certainty: Certainty): Promise<Resource> {
    const resolve = async (asked: Certainty): Promise<Resource> =>
      this.describe(await this.#tree.resolve(this.accountPath(path), asked, this.alias));
    try {
      return await resolve(certainty);
    } catch (error) {
      if (!(error instanceof Stale)) throw error;
      return resolve({ ...certainty, answers: 'now' });
    }
  }

  async describe(node: Node): Promise<Resource> {
    const entry = await this.#entries.at(node, this.shownPath(node));
    // Spelled out, as a spread with one more field is slow in Node 20.
    const { path, home, owner, item, hidden, parent, mount, shadowed } = node;
    return { path, home, owner, item, hidden, parent, mount, shadowed, entry };
  }

  async list(path: string, age: Age): Promise<readonly Entry[]> {
    return this.entriesOf(...(await this.#open(path, age, this.#tree.since(age))));
  }

  entriesOf(folder: Node, listing: Listing): Promise<readonly Entry[]> {
    return this.#entries.within(folder, listing, this.shownPath(folder));
  }

  /** Every entry below a folder, each folder before what it holds. */
  async walk(path: string, age: Age): Promise<AsyncIterable<Entry>> {
    const since = this.#tree.since(age);
    return this.#below(...(await this.#open(path, age, since)), since);
  }

  async *#below(top: Node, topListing: Listing, since: number): AsyncGenerator<Entry> {
    const pending = [top];
    for (let folder = pending.pop(); folder; folder = pending.pop()) {
      const listing = folder === top ? topListing : await this.#tree.list(folder, since);
      const entries = await this.entriesOf(folder, listing);
      yield* entries;
      for (const { name } of entries.filter((entry) => entry.kind === 'folder').reverse()) {
        pending.push(await this.#tree.child(folder, listing, name));
      }
    }
  }

  /** Tucha counts the folders above while it lists this one. */
  async #open(path: string, age: Age, since: number): Promise<[Node, Listing]> {
    const folder = await this.resolve(path, toRead(age));
    if (existing(folder).kind !== 'folder') throw notAFolder();
    const [placed, listing] = await Promise.all([
      this.#tree.resolve(folder.path, toList(age)),
      this.#tree.list(folder, since),
    ]);
    if (placed.item?.type !== 'folder' || placed.home !== folder.home) throw new Stale();
    return [folder, listing];
  }
}
