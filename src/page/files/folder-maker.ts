import { nameOf, parentOf } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { list, request } from '../api.ts';
import { hasStatus } from '../errors.ts';
import { urlOf } from '../urls.ts';

/** Makes missing folders below one that exists, each once, however many files wait for it. */
export class FolderMaker {
  readonly #top: string;
  readonly #folders = new Map<string, Promise<readonly EntryJson[]>>();

  constructor(top: string) {
    this.#top = top;
  }

  /** Resolves to what the folder held when it was first asked for. */
  ensure(folder: string): Promise<readonly EntryJson[]> {
    let entries = this.#folders.get(folder);
    if (!entries) {
      entries = this.#listOrMake(folder);
      this.#folders.set(folder, entries);
      entries.catch(() => this.#folders.delete(folder));
    }
    return entries;
  }

  async #listOrMake(folder: string): Promise<readonly EntryJson[]> {
    if (folder === this.#top) return list(folder);
    const siblings = await this.ensure(parentOf(folder));
    if (siblings.some(({ name }) => name === nameOf(folder))) return list(folder);
    try {
      await request('MKCOL', urlOf(folder));
      return [];
    } catch (error) {
      if (hasStatus(error, 405)) return list(folder);
      throw error;
    }
  }
}
