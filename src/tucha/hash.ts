import { createHash } from 'node:crypto';
import { openSha1, type Sha1, SLOT_BYTES } from './hash-thread.ts';
import type { Content } from './types.ts';

/** Up to this size, a file's hash is its bytes, padded with zeros. */
export const INLINE_BYTES = 20;
/** The hash of any other is the SHA-1 of this, its bytes and its size. */
const SALT = Buffer.from('mrCloud');
/** Each message to the thread has a price, and so has each byte that many streams hold back. */
const BATCH_BYTES = 192 * 1024;
/** A client may send a byte at a time. */
const MOST_PIECES = 1024;

/**
 * Tucha's hash, computed as the bytes pass. It keeps them for a while, so they must not be changed afterwards.
 * Await each call before the next, and end with `digest` or `discard`.
 */
export class ContentHasher {
  /** A short stream never gets one. */
  #sha1: Sha1 | undefined;
  #isOver = false;
  #pending: Buffer[] = [SALT];
  #pendingBytes = SALT.length;
  #size = 0;

  async update(bytes: Buffer): Promise<void> {
    this.#size += bytes.length;
    for (let rest = bytes; rest.length > 0; ) {
      const piece = rest.subarray(0, SLOT_BYTES - this.#pendingBytes);
      rest = rest.subarray(piece.length);
      this.#pending.push(piece);
      this.#pendingBytes += piece.length;
      if (this.#pendingBytes >= BATCH_BYTES || this.#pending.length === MOST_PIECES) await this.#flush();
    }
  }

  async digest(): Promise<Content> {
    if (this.#isOver) throw new Error('A hash was asked for twice.');
    this.#isOver = true;
    const [sha1, size] = [this.#sha1, this.#size];
    if (!sha1) return hashBytes(Buffer.concat(this.#pending.splice(1)));
    await this.update(Buffer.from(String(size)));
    await this.#flush();
    return { hash: (await sha1.digest()).toUpperCase(), size };
  }

  /** Harmless after `digest`. */
  discard(): void {
    if (!this.#isOver) this.#sha1?.digest().catch(() => {});
    this.#isOver = true;
  }

  #flush(): Promise<void> {
    this.#sha1 ??= openSha1();
    this.#pendingBytes = 0;
    return this.#sha1.update(this.#pending.splice(0));
  }
}

export function hashBytes(bytes: Buffer): Content {
  const size = bytes.length;
  const digest =
    size <= INLINE_BYTES
      ? Buffer.concat([bytes], INLINE_BYTES)
      : createHash('sha1').update(SALT).update(bytes).update(String(size)).digest();
  return { hash: digest.toString('hex').toUpperCase(), size };
}

/** The bytes of a short file. Its blob is shared with others, and cannot be trusted (T4). */
export function inlineBytes({ hash, size }: Content): Buffer | undefined {
  return size <= INLINE_BYTES ? Buffer.from(hash, 'hex').subarray(0, size) : undefined;
}
