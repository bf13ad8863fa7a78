import type { Children, NodeStore, Pin } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import { accessEnded, isInForce, isPinned } from '../basics/pins.ts';
import { notAFolder, notFound, Stale } from '../errors.ts';
import { rebase } from '../paths.ts';
import type { Age, Certainty } from '../tree/certainty.ts';
import { REMEMBERED, toRead } from '../tree/certainty.ts';
import type { Listing } from '../tree/lister.ts';
import type { Folder, Location } from '../tree/location.ts';
import { isFolderAt, nodePlace } from '../tree/location.ts';
import type { Alias, Tree } from '../tree/tree.ts';
import type { Entry, Scope } from '../types.ts';
import type { Entries } from './entries.ts';

/** A location, and the entry that a sign-in is shown for it. */
export interface Resource extends Location {
  readonly entry: Entry | undefined;
}

export function existing({ entry }: Resource): Entry {
  if (!entry) throw notFound();
  return entry;
}

export function existingFolder(resource: Resource): Resource & Folder {
  existing(resource);
  if (!isFolderAt(resource)) throw notAFolder();
  return resource;
}

interface Parts {
  readonly tree: Tree;
  readonly nodes: NodeStore;
  readonly entries: Entries;
  readonly scope: Scope;
  readonly alias?: Alias;
}

/** The tree as one sign-in sees it. Path arguments are relative to the sign-in's root. */
export class View {
  readonly scope: Scope;
  readonly alias?: Alias;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.scope = parts.scope;
    this.alias = parts.alias;
    this.#parts = parts;
  }

  accountPath(path: string): string {
    return rebase(path, '/', this.scope.root);
  }

  shownPath({ path }: Pick<Location, 'path'>): string {
    const { root } = this.scope;
    // Strip the root by its number of segments, because the stored spelling may differ in Unicode form.
    return root === '/' ? path : rebase(path, path.split('/', root.split('/').length).join('/'), '/');
  }

  async locate(path: string, asked: Certainty): Promise<Location> {
    // A public link must never serve a deleted folder's ghosts (T15), so it pays for the placement scans.
    const certainty =
      this.scope.isPublic && asked.placed === 'ever' ? { ...asked, placed: 'recently' as const } : asked;
    const location = await this.#parts.tree.resolve(this.accountPath(path), certainty, this.alias);
    if (this.scope.pin) await this.#assertInRoot(this.scope.pin, location, certainty);
    return location;
  }

  async resolve(path: string, certainty: Certainty): Promise<Resource> {
    try {
      return await this.describe(await this.locate(path, certainty));
    } catch (error) {
      if (!(error instanceof Stale)) throw error;
      return this.describe(await this.locate(path, { ...certainty, answers: 'now' }));
    }
  }

  async describe(location: Location): Promise<Resource> {
    const entry = await this.#parts.entries.at(location, this.shownPath(location));
    // The fields are listed one by one, because a spread with an extra field is slow in Node 20.
    const { path, home, owner, node, item, parent, mount, shadowed } = location;
    return { path, home, owner, node, item, parent, mount, shadowed, entry };
  }

  async list(path: string, age: Age): Promise<readonly Entry[]> {
    const since = this.#parts.tree.since(age);
    const folder = existingFolder(await this.resolve(path, toRead(age)));
    return this.entriesOf(folder, await this.#parts.tree.list(folder, since));
  }

  async entriesOf(folder: Folder, children: Children): Promise<readonly Entry[]> {
    if (this.scope.pin) await this.#assertInRoot(this.scope.pin, folder, REMEMBERED);
    return this.#parts.entries.within(folder, children, this.shownPath(folder));
  }

  /** Every entry below a folder, each folder before its contents. */
  async walk(path: string, age: Age): Promise<AsyncIterable<Entry>> {
    const { tree } = this.#parts;
    const since = tree.since(age);
    const top = existingFolder(await this.resolve(path, toRead(age)));
    return this.#below(top, await tree.list(top, since), since);
  }

  async *#below(top: Folder, topListing: Listing, since: number): AsyncGenerator<Entry> {
    const { tree } = this.#parts;
    const pending = [top];
    for (let folder = pending.pop(); folder; folder = pending.pop()) {
      const listing = folder === top ? topListing : await tree.list(folder, since);
      const entries = await this.entriesOf(folder, listing);
      yield* entries;
      for (const { name } of entries.filter((entry) => entry.kind === 'folder').reverse()) {
        const child = await tree.child(folder, listing, name);
        if (isFolderAt(child)) pending.push(child);
      }
    }
  }

  /**
   * Checks that the pinned node is still at the scope's root. Throws `signed-out` if access has ended, or `Stale` if
   * the node has moved.
   */
  async #assertInRoot(pin: Pin, location: Location, certainty: Certainty): Promise<void> {
    const { tree, nodes } = this.#parts;
    let root = location;
    while (root.parent && root.parent.path.length >= this.scope.root.length) root = root.parent;
    if (isFolderAt(root) && isPinned(pin, root.node)) await tree.confirmMarker(root, certainty);
    const lineage = await nodes.lineage(pin.node);
    if (!isInForce(pin, lineage)) throw accessEnded();
    if (root.node?.id !== pin.node || pathOf(lineage) !== nodePlace(root).path)
      throw new Stale('This has just been moved. Try again.');
  }
}
