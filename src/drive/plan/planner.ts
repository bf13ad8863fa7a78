import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { contentOf, holds } from '../basics/content.ts';
import { isAscii, isOwnFileName, manifestOf, newTemporaryName } from '../basics/names.ts';
import { DriveError, NeedsOwner } from '../errors.ts';
import { childOf, isWithin, nameOf, parentOf, rebase } from '../paths.ts';
import { byName } from '../tree/items.ts';
import { folderOf, type Location } from '../tree/location.ts';
import type { Source } from '../types.ts';
import type { Contents } from './contents.ts';
import type { LookAlikes } from './look-alikes.ts';
import type { Relocate, Step } from './steps.ts';

const MOST_STEPS = 500_000;
const STEPS_PER_TURN = 256;
/** Tucha has no list of shares, so this many subfolders are checked for shares when a folder moves in one call. */
const MOST_ASKED_FOR_SHARES = 16;
/**
 * The most subfolders to list in a look-alike search for a file or an empty folder. For those, assuming a look-alike
 * costs only one more call, which is cheaper than a longer search.
 */
export const MOST_LISTED_FOR_ONE_CALL = 64;

interface Parts {
  readonly client: TuchaClient;
  readonly contents: Contents;
  readonly lookAlikes: LookAlikes;
  /** Returns the homes of known files with this hash, outside the paths that the plan changes. */
  readonly findFiles?: (hash: string) => Promise<readonly string[]>;
}

/** An item, and the home of the folder that lists it. */
export interface InFolder {
  readonly item: Item;
  readonly folder: string;
}

export function listedAt(location: Location): InFolder | undefined {
  return location.item && { item: location.item, folder: folderOf(location) };
}

/** Turns a removal, move or copy into steps that are safe on Tucha. It reads, and changes nothing. */
export class Planner {
  readonly steps: Step[] = [];
  /** Homes whose removal is only part of a move, and so no deletion. */
  readonly leftovers = new Set<string>();
  /** Homes of published items that will lose their public link (T6). */
  readonly lostLinks: string[] = [];
  /** Homes that subfolders get when their folder is moved in one call. */
  readonly carried: string[] = [];
  /** The current homes of the folders that will move, as far as the planner has seen them. */
  readonly movedFolders: string[] = [];
  readonly contents: Contents;
  readonly #client: TuchaClient;
  readonly #lookAlikes: LookAlikes;
  readonly #findFiles: Parts['findFiles'];
  /** The hashes of the manifests whose chunk folder the plan already moves to safety (see `#refugeFor`). */
  readonly #saved = new Set<string>();

  constructor({ client, contents, lookAlikes, findFiles }: Parts) {
    this.#findFiles = findFiles;
    this.contents = contents;
    this.#client = client;
    this.#lookAlikes = lookAlikes;
  }

  /** Plans a removal from the leaves up, as removing a full folder can leave its children behind (T15). */
  async remove({ item, folder }: InFolder): Promise<void> {
    if (item.type === 'file') {
      this.#add({ do: 'remove-file', home: item.home, folder, content: contentOf(item), seen: item.mtime });
      return;
    }
    assertNotMount(item);
    const refuge = await this.#refugeFor(item, folder);
    if (refuge) return this.move({ item, folder }, refuge);
    for (const child of await this.contents.items(item.home)) await this.remove({ item: child, folder: item.home });
    await this.removeEmptied(item, folder);
  }

  /** `to` must be free by the time these steps run. */
  async move(source: InFolder, to: string, optional = false): Promise<void> {
    const { item, folder } = source;
    if (item.home === to)
      throw new DriveError('conflict', 'This item is damaged in Tucha. Repair its folder first.', {
        code: 'misplaced',
      });
    if (item.type === 'folder') assertNotMount(item);
    if (item.type === 'folder') this.movedFolders.push(item.home);
    if (this.steps.length % STEPS_PER_TURN === STEPS_PER_TURN - 1) await nextTurn();
    if (await this.#canRelocate(item, to)) {
      this.#relocate(source, to, optional);
      if (item.type === 'folder') await this.#noteCarried(item.home, to);
      if (item.type === 'folder')
        this.#lookAlikes.expectFolder(to, this.contents.knownSubfolders(item.home)?.length === 0);
      return;
    }
    this.leftovers.add(item.home);
    if (item.weblink) this.lostLinks.push(item.home);
    if (item.type === 'file') {
      this.#add({ do: 'add-file', home: to, content: contentOf(item) });
      await this.remove(source);
      return;
    }
    const children = await this.contents.items(item.home);
    this.addFolder(to);
    for (const [name, child] of byName(children)) {
      await this.move({ item: child, folder: item.home }, childOf(to, name), true);
    }
    await this.removeEmptied(item, folder);
  }

  /**
   * Plans a copy by hash, as `file/copy` takes no reference on the content (T3). An existing target is updated in
   * place, and its surplus items are removed last, so that the old data goes only once the new data is there.
   */
  async copy(item: Item, to: string, target: InFolder | undefined, options: CopyOptions): Promise<void> {
    const surplus: InFolder[] = [];
    await this.#copy(item, to, target, options, surplus);
    for (const listed of surplus) await this.#removeUnlessShared(listed, options);
  }

  /** Refuses a folder that is or contains a mount, because Tucha leaves mounts behind when a folder moves (T10). */
  async assertHoldsNoMount(folder: FolderItem): Promise<void> {
    assertNotMount(folder);
    const mount = (await this.#client.invites()).find(({ home }) => home && isWithin(home, folder.home));
    if (mount?.home) throw mountInTheWay(nameOf(mount.home));
  }

  /**
   * If another client has moved a chunked file away from this chunk folder, returns the home beside the file. The chunk
   * folder is then moved there instead of being removed.
   */
  async #refugeFor({ name }: FolderItem, folder: string): Promise<string | undefined> {
    const manifest = manifestOf(name);
    const isBeside = this.contents.listed
      .get(folder)
      ?.some((other) => other.type === 'file' && other.hash === manifest);
    if (!manifest || isBeside || this.#saved.has(manifest)) return undefined;
    for (const home of (await this.#findFiles?.(manifest)) ?? []) {
      const [file, refuge] = [await this.#client.stat(home), childOf(parentOf(home), name)];
      if (file?.type !== 'file' || file.hash !== manifest || (await this.#client.stat(refuge))) continue;
      this.#saved.add(manifest);
      return refuge;
    }
    return undefined;
  }

  async #copy(
    item: Item,
    to: string,
    target: InFolder | undefined,
    options: CopyOptions,
    surplus: InFolder[],
  ): Promise<void> {
    const { inShare } = options;
    const kept = target?.item.type === item.type && target.item.home === to ? target.item : undefined;
    if (target && !kept) await this.#removeUnlessShared(target, options);
    if (item.type === 'file') {
      if (holds(kept, item)) return;
      if (kept?.weblink) this.lostLinks.push(to);
      const old = kept?.type === 'file' ? { replaces: contentOf(kept), seen: kept.mtime } : undefined;
      this.#add({ do: 'add-file', home: to, content: contentOf(item), ...old, inShare });
      return;
    }
    if (kept?.type === 'folder') assertNotMount(kept);
    else this.addFolder(to, inShare);
    const isCopied = ({ name }: Item): boolean => !isOwnFileName(name);
    const old = byName(kept ? (await this.contents.items(to)).filter(isCopied) : []);
    const listed = (child: Item | undefined): InFolder | undefined => child && { item: child, folder: to };

    for (const [name, child] of options.shallow ? [] : byName((await options.itemsOf(item)).filter(isCopied))) {
      await this.#copy(child, childOf(to, name), listed(old.get(name)), options, surplus);
      old.delete(name);
    }
    for (const child of old.values()) surplus.push({ item: child, folder: to });
  }

  async #noteCarried(home: string, to: string): Promise<void> {
    for (const below of await this.contents.nearestFolders(home, MOST_ASKED_FOR_SHARES)) {
      this.movedFolders.push(below);
      if (isWithin(below, home)) this.carried.push(rebase(below, home, to));
    }
  }

  async #removeUnlessShared(listed: InFolder, { inShare }: CopyOptions): Promise<void> {
    if (inShare) throw new NeedsOwner();
    await this.remove(listed);
  }

  async removeEmptied({ home }: FolderItem, folder: string): Promise<void> {
    const native = !(await this.#lookAlikes.mayExistFor(home, MOST_LISTED_FOR_ONE_CALL));
    this.#add({ do: 'remove-folder', home, folder, native });
  }

  async #canRelocate(item: Item, to: string): Promise<boolean> {
    const mostListed = item.type === 'file' ? MOST_LISTED_FOR_ONE_CALL : Number.POSITIVE_INFINITY;
    // `file/move` takes the name from the home, and `file/rename` the folder.
    if (nameOf(item.home) !== item.name || (await this.#lookAlikes.mayExistFor(item.home, mostListed))) return false;
    if (item.type === 'file') return true;
    // Every path that the folder is moved or renamed from must be ASCII, unless it has no children to break (T1).
    const lastStart = nameOf(to) === item.name ? item.home : parentOf(to);
    return (isAscii(item.home) && isAscii(lastStart)) || (await this.contents.items(item.home)).length === 0;
  }

  /** One call changes either the name or the folder (T8). To change both, the item takes a random temporary name. */
  #relocate({ item, folder }: InFolder, to: string, optional: boolean): void {
    const [from, into] = [parentOf(item.home), parentOf(to)];
    const passing = newTemporaryName();
    const isOneCall = nameOf(to) === item.name || (from === into && folder === into);
    const stops = isOneCall ? [to] : [childOf(from, passing), childOf(into, passing), to];
    if (!isOneCall && from === into)
      throw new DriveError('conflict', 'This item is damaged in Tucha. Repair its folder first.', {
        code: 'misplaced',
      });
    const content = item.type === 'file' ? contentOf(item) : undefined;
    let at: Pick<Relocate, 'home' | 'folder' | 'seen'> = { home: item.home, folder };
    if (item.type === 'file') at = { ...at, seen: item.mtime };
    for (const stop of stops) {
      this.#add({ do: 'relocate', ...at, to: stop, content, weblink: item.weblink, optional });
      at = { home: stop, folder: parentOf(stop) === parentOf(at.home) ? at.folder : into };
    }
  }

  addFolder(home: string, inShare?: boolean): void {
    this.#add({ do: 'add-folder', home, inShare });
    this.#lookAlikes.expectFolder(home, true);
  }

  #add(step: Step): void {
    if (this.steps.push(step) > MOST_STEPS) {
      throw new DriveError('forbidden', `This would take over ${MOST_STEPS} steps. Do it a subfolder at a time.`, {
        code: 'too-many-steps',
        args: [MOST_STEPS],
      });
    }
  }
}

export interface CopyOptions {
  readonly shallow?: boolean;
  /** The copy goes into a mounted share. */
  readonly inShare: boolean;
  /** Lists a source folder. The source may be a deleted tree, which Tucha cannot list. */
  readonly itemsOf: Source['itemsOf'];
}

function assertNotMount(folder: FolderItem): void {
  if (folder.mount) throw mountInTheWay(folder.name);
}

function mountInTheWay(name: string): DriveError {
  return new DriveError('forbidden', `"${name}" is another account's shared folder. Unmount it first.`, {
    code: 'holds-mount',
    args: [name],
  });
}
