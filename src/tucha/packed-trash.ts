import type { TrashItem } from './types.ts';

const ITEMS_PER_PAGE = 256;

type Row = [
  home: string,
  deletedAt: number,
  revision: number,
  /** `name` and `deletedFrom` are 0 when they can be derived from `home`. */
  name: string | 0,
  deletedFrom: string | 0,
  ...file: [] | [hash: string, size: number, mtime: number],
];

function split(home: string): [folder: string, name: string] {
  const cut = home.lastIndexOf('/');
  return [home.slice(0, cut) || '/', home.slice(cut + 1)];
}

/**
 * Stores trash entries as text outside the JavaScript heap. There can be hundreds of thousands, and Tucha cannot page
 * them.
 */
export class PackedTrash implements Iterable<TrashItem> {
  readonly #pages: Buffer[] = [];
  /** The end offset of each row in each page. */
  readonly #ends: Uint32Array[] = [];
  #lastRows: string[] = [];

  get length(): number {
    return this.#pages.length * ITEMS_PER_PAGE + this.#lastRows.length;
  }

  push(item: TrashItem): void {
    const { home, deletedAt, revision, name, deletedFrom } = item;
    const [folder, usualName] = split(home);
    const place = [name === usualName ? 0 : name, deletedFrom === folder ? 0 : deletedFrom];
    const file = item.type === 'file' ? [item.hash, item.size, item.mtime] : [];
    if (this.#lastRows.push(JSON.stringify([home, deletedAt, revision, ...place, ...file])) < ITEMS_PER_PAGE) return;
    let end = 0;
    this.#ends.push(Uint32Array.from(this.#lastRows, (row) => (end += Buffer.byteLength(row))));
    this.#pages.push(Buffer.from(this.#lastRows.join('')));
    this.#lastRows = [];
  }

  at(index: number): TrashItem {
    const [page, line] = [Math.floor(index / ITEMS_PER_PAGE), index % ITEMS_PER_PAGE];
    const ends = this.#ends[page];
    const text = ends ? this.#pages[page]?.toString('utf8', ends[line - 1] ?? 0, ends[line]) : this.#lastRows[line];
    const [home, deletedAt, revision, oddName, oddFolder, hash, size = 0, mtime = 0]: Row = JSON.parse(text as string);
    const [folder, usualName] = split(home);
    const name = oddName === 0 ? usualName : oddName;
    const deletedFrom = oddFolder === 0 ? folder : oddFolder;
    return hash === undefined
      ? { type: 'folder', name, home, mount: false, deletedAt, deletedFrom, revision }
      : { type: 'file', name, home, hash, size, mtime, deletedAt, deletedFrom, revision };
  }

  *[Symbol.iterator](): Generator<TrashItem> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }
}
