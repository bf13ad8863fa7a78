import { hash } from 'node:crypto';

const LARGEST_AVERAGE = 16 * 2 ** 20;
const GEAR = Int32Array.from({ length: 256 }, (_, byte) => hash('sha256', `gear ${byte}`, 'buffer').readInt32BE());

/**
 * Content-defined chunking with a gear hash, so that an insertion moves only the cuts near it. A chunk has between half
 * and twice the average size. Changing the algorithm makes the next upload of each file send all chunks again.
 */
export class Cutter {
  readonly #least: number;
  readonly #most: number;
  readonly #mask: number;
  #length = 0;
  #hash = 0;

  /** No chunk is larger than `limit`. */
  constructor(limit: number) {
    const averageBits = Math.floor(Math.log2(Math.min(LARGEST_AVERAGE, limit / 2)));
    this.#least = 2 ** (averageBits - 1);
    this.#most = 2 ** (averageBits + 1);
    // The mask tests the high bits, as only they depend on all of the last 32 bytes.
    this.#mask = -1 << (33 - averageBits);
  }

  /** How many of these bytes complete the current chunk, or undefined if it goes on after them. */
  cut(bytes: Buffer): number | undefined {
    const mask = this.#mask | 0;
    const room = this.#most - this.#length;
    // `| 0` and the local table keep this loop, which sees half of all bytes, in integer registers.
    const gear = GEAR;
    const end = Math.min(bytes.length, room) | 0;
    let rolling = this.#hash | 0;
    for (let at = Math.max(0, this.#least - this.#length) | 0; at < end; at = (at + 1) | 0) {
      rolling = ((rolling << 1) + (gear[bytes[at] as number] as number)) | 0;
      if ((rolling & mask) === 0) return this.#restart(at + 1);
    }
    if (end === room) return this.#restart(end);
    this.#hash = rolling;
    this.#length += end;
    return undefined;
  }

  #restart(cut: number): number {
    this.#length = 0;
    this.#hash = 0;
    return cut;
  }
}
