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

/** Compares the content that Tucha stores with the size and hash that it lists. */
export class Inspector {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns the flaw in a Tucha file's content, if any, and records the damage. `verify` also checks the hash. */
  async inspect(file: FileItem, verify: boolean): Promise<Flaw | undefined> {
    const { client, contents } = this.#parts;
    // A short file's content is contained in its hash, so its stored blob is never read.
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
