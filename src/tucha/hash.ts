import { createHash } from 'node:crypto';
import { openSha1, type Sha1, SLOT_BYTES } from './hash-thread.ts';
import type { Content } from './types.ts';

/** Up to this size, a file's hash is its bytes, padded with zeros. */
export const INLINE_BYTES = 20;
/** A larger file's hash is the SHA-1 of this salt, its bytes and its size in decimal. */
const SALT = Buffer.from('mrCloud');
/** Balances the cost of each message to the worker against the memory that many streams hold in their batches. */
const BATCH_BYTES = 192 * 1024;
/** Limits the pieces in a batch, as a client may send one byte at a time. */
const MOST_PIECES = 1024;

/**
 * Computes Tucha's hash of a stream. Buffers are kept for a while, so the caller must not modify them afterwards. Await
 * each call before the next, and end with `digest` or `discard`.
 */
export class ContentHasher {
  /** Created at the first full batch, so a short stream has none. */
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

  /** Abandons the hash and frees its resources. Does nothing after `digest`. */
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

/** Recovers a short file's bytes from its hash, or returns undefined. Its blob may hold another file's bytes (T4). */
export function inlineBytes({ hash, size }: Content): Buffer | undefined {
  return size <= INLINE_BYTES ? Buffer.from(hash, 'hex').subarray(0, size) : undefined;
}
