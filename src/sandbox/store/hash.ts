import { createHash, type Hash } from 'node:crypto';

/** Content of up to this many bytes is its own hash, padded with zeros. */
export const INLINE_BYTES = 20;

/** The cloud hash of a stream (specification, section 9). */
export class CloudHash {
  readonly #sha1: Hash = createHash('sha1').update('mrCloud');
  readonly #head: Buffer = Buffer.alloc(INLINE_BYTES);
  size = 0;

  update(chunk: Buffer): void {
    if (this.size < INLINE_BYTES) chunk.copy(this.#head, this.size);
    this.#sha1.update(chunk);
    this.size += chunk.length;
  }

  digest(): string {
    const bytes: Buffer = this.size <= INLINE_BYTES ? this.#head : this.#sha1.update(String(this.size)).digest();
    return bytes.toString('hex').toUpperCase();
  }
}

export function isHash(text: string): boolean {
  return /^[0-9A-F]{40}$/.test(text);
}
