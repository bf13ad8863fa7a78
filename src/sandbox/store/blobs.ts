import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CloudHash, INLINE_BYTES, isHash } from './hash.ts';
import type { Journal } from './journal.ts';
import type { Reference } from './records.ts';

/** How fast a blob appears to be written over (T4). */
const REWRITE_BYTES_PER_MS: number = 2 ** 19;

/** Content on disk, by hash, with reference counts. */
export class Blobs {
  readonly #folder: string;
  readonly #incoming: string;
  readonly #journal: Journal;
  readonly #strict: boolean;
  readonly #references = new Map<string, Reference>();
  readonly #rewrites = new Set<{ hash: string }>();
  #uploads = 0;

  constructor(directory: string, journal: Journal, strict: boolean) {
    this.#folder = join(directory, 'blobs');
    this.#incoming = join(directory, 'blobs', 'incoming');
    this.#journal = journal;
    this.#strict = strict;
    rmSync(this.#incoming, { recursive: true, force: true });
    mkdirSync(this.#incoming, { recursive: true });
    for (const reference of journal.load<Reference>('reference')) this.#references.set(reference.hash, reference);
  }

  /** Short contents can have the same hash. The real server lets them overwrite each other (T4). */
  path(hash: string, size: number): string {
    return join(this.#folder, this.#strict && size <= INLINE_BYTES ? `${hash}-${size}` : hash);
  }

  /** Whether `file/add` accepts this content. The real server checks neither the size nor the blob (T5). */
  knows(hash: string, size: number): boolean {
    if (this.#strict) return statSync(this.path(hash, size), { throwIfNoEntry: false })?.size === size;
    return this.#references.has(hash) || existsSync(this.path(hash, size));
  }

  /** Stores a body and returns its hash, or `undefined` if it is over `limit`. A body that breaks off stores nothing. */
  async receive(body: AsyncIterable<Buffer>, limit: number): Promise<string | undefined> {
    const temporary: string = join(this.#incoming, String(++this.#uploads));
    const hasher = new CloudHash();
    async function* counted(): AsyncGenerator<Buffer> {
      // A body that is too large is still read to its end, so that the client gets to see the refusal.
      for await (const chunk of body) {
        hasher.update(chunk);
        if (hasher.size <= limit) yield chunk;
      }
    }
    try {
      await writeFile(temporary, counted());
      if (hasher.size > limit) return undefined;
      const hash: string = hasher.digest();
      const path: string = this.path(hash, hasher.size);
      if (!this.#strict && existsSync(path)) await this.#appearRewritten(hash, hasher.size);
      renameSync(temporary, path);
      return hash;
    } finally {
      await rm(temporary, { force: true });
    }
  }

  /** Whether a download of this blob would now come back short (T4). */
  isBeingRewritten(hash: string): boolean {
    return [...this.#rewrites].some((rewrite) => rewrite.hash === hash);
  }

  retain(hash: string): void {
    const reference: Reference = this.#references.get(hash) ?? { id: this.#journal.nextId(), hash, count: 0 };
    reference.count++;
    this.#references.set(hash, reference);
    this.#journal.save('reference', reference);
  }

  release(hash: string): void {
    const reference = this.#references.get(hash);
    if (!reference) return;
    if (--reference.count > 0) {
      this.#journal.save('reference', reference);
      return;
    }
    this.#references.delete(hash);
    this.#journal.remove(reference);
    rmSync(join(this.#folder, hash), { force: true });
  }

  damage(hash: string, bytes: Buffer | null): void {
    if (!isHash(hash)) throw new Error(`Not a hash: ${hash}`);
    const short: string[] = Array.from({ length: INLINE_BYTES + 1 }, (_, size) => this.path(hash, size));
    for (const path of new Set([join(this.#folder, hash), ...short.filter(existsSync)])) {
      if (bytes) writeFileSync(path, bytes);
      else rmSync(path, { force: true });
    }
  }

  /** Only the effect on readers is played: truly writing in place would let a crash lose acknowledged content. */
  async #appearRewritten(hash: string, size: number): Promise<void> {
    const rewrite = { hash };
    this.#rewrites.add(rewrite);
    if (size >= REWRITE_BYTES_PER_MS) await sleep(size / REWRITE_BYTES_PER_MS);
    this.#rewrites.delete(rewrite);
  }
}
