import type { FileItem, FolderItem } from '../../tucha/types.ts';
import { type Access, assertMayWrite, existing, find, viewOf } from '../access.ts';
import { findChunks } from '../chunks/read.ts';
import { nowInSeconds } from '../content.ts';
import { isDriveError } from '../errors.ts';
import { chunkFolderName, isInternal, isStagingName } from '../names.ts';
import { childOf, parentOf, rebase } from '../paths.ts';
import { entriesIn, toEntry } from '../tree/entries.ts';
import { freshView, isMisplaced, listingOf, locateChild, type Spot, type View } from '../tree/locate.ts';
import type { Entry, Finding } from '../types.ts';
import { toDriveError } from '../upstream-errors.ts';
import { type Flaw, inspect } from './inspect.ts';
import { correctSize, fetchChunks, putBack, removeUnused } from './repair.ts';

/** An upload that has added nothing for this long is dead, and no journal knows of it. */
const STALE_STAGING_SECONDS = 24 * 3600;

export interface CheckOptions {
  readonly verify: boolean;
  readonly repair: boolean;
}

/** One walk of a tree, on fresh listings, for damage that other clients left. */
export class Check {
  readonly #access: Access;
  readonly #options: CheckOptions;
  readonly #view: View;
  #root = '/';
  /** These two wait for the end of the walk, as the chunks that one file lacks may be those left elsewhere. */
  readonly #chunkless: { readonly entry: Entry; readonly manifest: FileItem }[] = [];
  readonly #unused: { readonly entry: Entry; readonly folder: FolderItem }[] = [];

  constructor(access: Access, options: CheckOptions) {
    this.#access = access;
    this.#options = options;
    this.#view = freshView(viewOf(access));
  }

  async *run(path: string): AsyncGenerator<Finding> {
    if (this.#options.repair) assertMayWrite(this.#access);
    const found = await find(this.#access, path, this.#view);
    const entry = existing(found);
    this.#root = found.root;
    yield* entry.kind === 'file' ? this.#entry(entry, found.spot) : this.#folder(found.spot);
    yield* this.#chunkFindings(found.spot.path === '/' && this.#access.scope.right === 'read-write');
  }

  async *#folder(folder: Spot): AsyncGenerator<Finding> {
    await this.#noteUnusedChunks(folder);
    for (const entry of await entriesIn(this.#view, folder, this.#root)) {
      yield* this.#entry(entry, await locateChild(this.#view, folder, entry.name));
    }
  }

  async *#entry(entry: Entry, listed: Spot): AsyncGenerator<Finding> {
    let spot = listed;
    let finding: Finding | undefined = { entry };
    if (spot.item && spot.parent && isMisplaced(spot.item, spot.parent.home)) {
      const flaw = {
        problem: 'misplaced',
        detail: 'A rename by another client has broken its path in Tucha.',
      } as const;
      finding = await this.#report(entry, flaw, () => putBack(this.#access, entry.path));
      if (finding.repaired) ({ spot } = await find(this.#access, entry.path, this.#view));
    }
    if (spot.item?.type === 'file') {
      const ofContent = await this.#content(entry, spot, spot.item);
      if (!ofContent || ofContent.problem) finding = ofContent;
    }
    if (finding) yield finding;
    if (spot.item?.type === 'folder') yield* this.#folder(spot);
  }

  /** Undefined if the finding has to wait for the end. */
  async #content(entry: Entry, spot: Spot, file: FileItem): Promise<Finding | undefined> {
    const { account } = this.#access;
    const chunks = entry.chunked ? await findChunks(this.#view, spot, file) : [];
    if (!chunks) return void this.#chunkless.push({ entry, manifest: file });
    for (const part of [file, ...chunks]) {
      const flaw = await inspect(account, part, this.#options.verify);
      if (!flaw) continue;
      if (part !== file) return { entry, ...flaw, detail: `Chunk ${Number(part.name)}: ${flaw.detail}` };
      return this.#report(
        entry,
        flaw,
        async () => flaw.problem === 'wrong-size' && correctSize(this.#access, entry.path),
      );
    }
    return { entry };
  }

  async #noteUnusedChunks(folder: Spot): Promise<void> {
    const { account } = this.#access;
    const items = [...((await listingOf(this.#view, folder))?.byName.values() ?? [])];
    const used = new Set(items.map((item) => item.type === 'file' && chunkFolderName(item.hash)));
    for (const item of items) {
      if (item.type !== 'folder' || !isInternal(item) || used.has(item.name) || folder.mount) continue;
      if (isStagingName(item.name) && !(await this.#isStale(item))) continue;
      const path = rebase(childOf(folder.path, item.name), this.#root, '/');
      this.#unused.push({ entry: toEntry(account, item.name, path, item, undefined), folder: item });
    }
  }

  async #isStale(staging: FolderItem): Promise<boolean> {
    const { client } = this.#access.account;
    let newest = 0;
    for (const { home } of (await client.subfolders(staging.home)) ?? []) {
      for (const item of (await client.list(home)) ?? [])
        if (item.type === 'file') newest = Math.max(newest, item.mtime);
    }
    return newest > 0 && newest < nowInSeconds() - STALE_STAGING_SECONDS;
  }

  /** Only a walk of the whole account shows that no file elsewhere needs the chunks that seem unused. */
  async *#chunkFindings(sawAll: boolean): AsyncGenerator<Finding> {
    const needed = new Set<string>();
    for (const { entry, manifest } of this.#chunkless) {
      const name = chunkFolderName(manifest.hash);
      const left = this.#unused.find(({ folder }) => folder.name === name)?.folder;
      const flaw = { problem: 'missing', detail: 'Some of its chunks are not beside it.' } as const;
      const finding = await this.#report(entry, flaw, () =>
        fetchChunks(this.#access, entry.path, manifest, left && parentOf(left.home)),
      );
      if (!finding.repaired) needed.add(name);
      yield finding;
    }
    for (const { entry, folder } of this.#unused) {
      const detail = `No file beside these chunks uses them.${sawAll ? '' : ' A repair of the whole account removes them.'}`;
      const mend = async (): Promise<boolean> =>
        sawAll && !needed.has(folder.name) && removeUnused(this.#access, folder.home);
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
