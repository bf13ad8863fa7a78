import { createHash } from 'node:crypto';
import type { Checksums } from '../types.ts';

/** Computes both kinds of checksum, as rclone sends SHA-1 but compares MD5. */
export class Summer {
  readonly #sha1 = createHash('sha1');
  readonly #md5 = createHash('md5');

  update(bytes: Buffer): void {
    this.#sha1.update(bytes);
    this.#md5.update(bytes);
  }

  digest(): Checksums {
    return { sha1: this.#sha1.digest('hex'), md5: this.#md5.digest('hex') };
  }
}
