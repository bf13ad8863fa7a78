import { createHash, type Hash } from 'node:crypto';
import type { Content } from './types.ts';

/** Up to this size, a file's hash is its bytes, padded with zeros. */
export const INLINE_BYTES = 20;

/** Tucha's hash, computed as the bytes pass. */
export class ContentHasher {
  size = 0;
  readonly #sha1: Hash = createHash('sha1').update('mrCloud');
  readonly #head = Buffer.alloc(INLINE_BYTES);

  update(bytes: Buffer): this {
    if (this.size < INLINE_BYTES) bytes.copy(this.#head, this.size);
    this.#sha1.update(bytes);
    this.size += bytes.length;
    return this;
  }

  digest(): Content {
    const { size } = this;
    const digest = size <= INLINE_BYTES ? this.#head : this.#sha1.update(String(size)).digest();
    return { hash: digest.toString('hex').toUpperCase(), size };
  }
}

export function hashBytes(bytes: Buffer): Content {
  return new ContentHasher().update(bytes).digest();
}

/** The bytes of a short file. Its blob is shared with others, and cannot be trusted (T4). */
export function inlineBytes({ hash, size }: Content): Buffer | undefined {
  return size <= INLINE_BYTES ? Buffer.from(hash, 'hex').subarray(0, size) : undefined;
}
