import { createCipheriv, createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';

export const KIB = 2 ** 10;
export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

const ZEROS = Buffer.alloc(MIB);

/** Incompressible bytes that depend on the seed alone, in pieces of 1 MiB. */
export function* seeded(seed: string, size: number): Generator<Buffer> {
  const key = createHash('sha256').update(seed).digest();
  const cipher = createCipheriv('aes-128-ctr', key.subarray(0, 16), key.subarray(16));
  for (let left = size; left > 0; left -= MIB) yield cipher.update(ZEROS.subarray(0, Math.min(left, MIB)));
}

export function seededBuffer(seed: string, size: number): Buffer {
  return Buffer.concat([...seeded(seed, size)]);
}

export async function digestOf(pieces: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<string> {
  const digest = createHash('sha256');
  for await (const piece of pieces) {
    digest.update(piece);
    // Else a minute can pass in which this client misses that the server has closed an idle connection.
    await nextTurn();
  }
  return digest.digest('hex');
}
