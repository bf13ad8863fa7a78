import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem, FolderItem } from '../../tucha/types.ts';
import { now, nowInSeconds } from '../basics/clock.ts';
import { chunkFolderName, isInternal, isStagingName } from '../basics/names.ts';
import { assertMayWrite } from '../basics/rights.ts';
import { toDriveError } from '../basics/upstream-errors.ts';
import { isDriveError } from '../errors.ts';
import { childOf, parentOf } from '../paths.ts';
import type { ChunkedFiles } from '../read/chunked.ts';
import { bareEntry } from '../read/entries.ts';
import { existing, type View } from '../read/view.ts';
import { TO_CHANGE, toList } from '../tree/certainty.ts';
import type { Listing } from '../tree/lister.ts';
import type { Folder } from '../tree/location.ts';
import { isFolderAt, isMisplaced, type Location } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Finding } from '../types.ts';
import type { Flaw, Inspector } from './inspect.ts';
import type { Repairs } from './repair.ts';

/**
 * A staging folder with no new file for this long is taken to be left over from a dead upload that no journal knows.
 */
const STALE_STAGING_SECONDS = 24 * 3600;

export interface CheckOptions {
  readonly verify: boolean;
  readonly repair: boolean;
}

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly view: View;

  readonly chunkedFiles: ChunkedFiles;
  readonly inspector: Inspector;
  readonly repairs: Repairs;
}

/** One walk of a tree, on fresh listings, that looks for damage left by other clients. */
export class Check {
  readonly #parts: Parts;
  readonly #options: CheckOptions;
  readonly #started = now();
  /** Files without chunks and unused chunk folders are reported after the walk, as the two may belong together. */
  readonly #chunkless: { readonly entry: Entry; readonly manifest: FileItem }[] = [];
  readonly #unused: { readonly entry: Entry; readonly folder: FolderItem }[] = [];

  constructor(parts: Parts, options: CheckOptions) {
    this.#parts = parts;
    this.#options = options;
  }

  async *run(path: string): AsyncGenerator<Finding> {
    const { view } = this.#parts;
    if (this.#options.repair) assertMayWrite(view.scope);
    const top = await view.resolve(path, toList('now'));
    const entry = existing(top);
    yield* isFolderAt(top) ? this.#folder(top) : this.#entry(entry, top);
    yield* this.#chunkFindings(top.path === '/' && view.scope.right === 'read-write');
  }

  async *#folder(folder: Folder): AsyncGenerator<Finding> {
    const { tree, view } = this.#parts;
    const listing = await tree.list(folder, this.#started);
    await this.#noteUnusedChunks(folder, listing);
    for (const entry of await view.entriesOf(folder, listing)) {
      yield* this.#entry(entry, await tree.child(folder, listing, entry.name));
    }
  }

  async *#entry(entry: Entry, listed: Location): AsyncGenerator<Finding> {
    let location = listed;
    let finding: Finding | undefined = { entry };
    if (location.item && location.parent && isMisplaced(location.item, location.parent.home)) {
      const flaw = {
        problem: 'misplaced',
        detail: 'A rename by another client has broken its path in Tucha.',
      } as const;
      finding = await this.#report(entry, flaw, () => this.#parts.repairs.putBack(entry.path));
      if (finding.repaired) location = await this.#parts.view.resolve(entry.path, TO_CHANGE);
    }
    if (location.item?.type === 'file') {
      const ofContent = await this.#content(entry, location, location.item);
      if (!ofContent || ofContent.problem) finding = ofContent;
    }
    if (finding) yield finding;
    if (isFolderAt(location)) yield* this.#folder(location);
  }

  /**
   * Checks a file's content and chunks. Returns undefined if the chunks are missing, which is reported after the walk.
   */
  async #content(entry: Entry, location: Location, file: FileItem): Promise<Finding | undefined> {
    const { chunkedFiles, inspector, repairs } = this.#parts;
    const chunks = entry.manifest ? await chunkedFiles.chunksOf(location, file, 'now') : [];
    if (!chunks) return void this.#chunkless.push({ entry, manifest: file });
    for (const part of [file, ...chunks]) {
      const flaw = await inspector.inspect(part, this.#options.verify);
      if (!flaw) continue;
      if (part !== file) return { entry, ...flaw, detail: `Chunk ${Number(part.name)}: ${flaw.detail}` };
      return this.#report(entry, flaw, async () => flaw.problem === 'wrong-size' && repairs.correctSize(entry.path));
    }
    return { entry };
  }

  async #noteUnusedChunks(folder: Location, listing: Listing): Promise<void> {
    const { view } = this.#parts;
    const used = new Set(Array.from(listing.byName.values(), ({ hash }) => chunkFolderName(hash)));
    for (const item of listing.hidden) {
      if (item.type !== 'folder' || !isInternal(item) || used.has(item.name) || folder.mount) continue;
      if (isStagingName(item.name) && !(await this.#isStale(item))) continue;
      const path = childOf(view.shownPath(folder), item.name);
      this.#unused.push({ entry: bareEntry(path, nowInSeconds()), folder: item });
    }
  }

  async #isStale(staging: FolderItem): Promise<boolean> {
    const { client } = this.#parts;
    let newest = 0;
    for (const { home } of (await client.subfolders(staging.home)) ?? []) {
      for (const item of (await client.list(home)) ?? [])
        if (item.type === 'file') newest = Math.max(newest, item.mtime);
    }
    return newest > 0 && newest < nowInSeconds() - STALE_STAGING_SECONDS;
  }

  /**
   * Reports missing and unused chunks. Unused chunks are removed only if `sawAll`: only a walk of the whole account
   * shows that no file needs them.
   */
  async *#chunkFindings(sawAll: boolean): AsyncGenerator<Finding> {
    const needed = new Set<string>();
    for (const { entry, manifest } of this.#chunkless) {
      const name = chunkFolderName(manifest.hash);
      const left = this.#unused.find(({ folder }) => folder.name === name)?.folder;
      const flaw = { problem: 'missing', detail: 'Some of its chunks are not beside it.' } as const;
      const finding = await this.#report(entry, flaw, () =>
        this.#parts.repairs.fetchChunks(entry.path, manifest, left && parentOf(left.home)),
      );
      if (!finding.repaired) needed.add(name);
      yield finding;
    }
    for (const { entry, folder } of this.#unused) {
      const detail = `No file beside these chunks uses them.${sawAll ? '' : ' A repair of the whole account removes them.'}`;
      const mend = async (): Promise<boolean> =>
        sawAll && !needed.has(folder.name) && this.#parts.repairs.removeUnused(folder.home);
      yield await this.#report(entry, { problem: 'unused-chunks', detail }, mend);
    }
  }

  async #report(entry: Entry, flaw: Flaw, mend: () => Promise<boolean>): Promise<Finding> {
    if (!this.#options.repair) return { entry, ...flaw };
    try {
      return { entry, ...flaw, repaired: await mend() };
    } catch (failure) {
      const error = toDriveError(failure);
      const isRefused = isDriveError(
        error,
        'forbidden',
        'locked',
        'exists',
        'conflict',
        'damaged',
        'no-space',
        'not-found',
      );
      if (!isRefused) throw error;
      return { entry, ...flaw, detail: `${flaw.detail} ${error.message}`, repaired: false };
    }
  }
}
