import type { ContentStore } from '../../state/index.ts';
import { INLINE_BYTES, type TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import type { Downloads } from '../read/downloads.ts';
import type { Finding } from '../types.ts';

export type Flaw = Required<Pick<Finding, 'problem' | 'detail'>>;

interface Parts {
  readonly client: TuchaClient;
  readonly downloads: Downloads;
  readonly contents: ContentStore;
}

/** Compares what Tucha holds with what it lists. */
export class Inspector {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** What is wrong with the content of one Tucha file, if anything. */
  async inspect(file: FileItem, verify: boolean): Promise<Flaw | undefined> {
    const { client, contents } = this.#parts;
    // A short file is its own hash, and is never read from its blob.
    if (file.size <= INLINE_BYTES) return undefined;
    const flaw = await this.#flawOf(file, verify);
    // A file that was replaced or removed meanwhile is not damaged.
    if (!flaw || !holds(await client.stat(file.home), file)) return undefined;
    await contents.noteDamage(file.hash, true);
    return flaw;
  }

  async #flawOf(file: FileItem, verify: boolean): Promise<Flaw | undefined> {
    const { downloads, contents } = this.#parts;
    const size = await downloads.storedSize(file.home);
    if (size === undefined) return { problem: 'missing', detail: 'Tucha lists the file but has lost its content.' };
    if (size !== file.size)
      return { problem: 'wrong-size', detail: `Tucha lists ${file.size} bytes and holds ${size}.` };
    const isDoubted = verify || (await contents.damaged()).has(file.hash);
    if (isDoubted && (await downloads.storedContent(file))?.hash !== file.hash) {
      return { problem: 'wrong-content', detail: 'The content does not match its hash.' };
    }
    return undefined;
  }
}
