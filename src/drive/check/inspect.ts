import { ContentHasher, INLINE_BYTES, type TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem } from '../../tucha/types.ts';
import { holds, type Suspects } from '../basics/content.ts';
import type { Retries } from '../basics/retry.ts';
import type { Downloads } from '../read/downloads.ts';
import type { Finding } from '../types.ts';

export type Flaw = Required<Pick<Finding, 'problem' | 'detail'>>;

interface Parts {
  readonly client: TuchaClient;
  readonly downloads: Downloads;
  readonly retries: Retries;
  readonly suspects: Suspects;
}

/** Compares what Tucha holds with what it lists. */
export class Inspector {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** What is wrong with the content of one Tucha file, if anything. */
  async inspect(file: FileItem, verify: boolean): Promise<Flaw | undefined> {
    const { client, suspects } = this.#parts;
    // A short file is its own hash, and is never read from its blob.
    if (file.size <= INLINE_BYTES) return undefined;
    const flaw = await this.#flawOf(file, verify);
    // A file that was replaced or removed meanwhile is not damaged.
    if (!flaw || !holds(await client.stat(file.home), file)) return undefined;
    suspects.set(file.hash, true);
    return flaw;
  }

  storedContent(home: string): Promise<Content> {
    const { client, retries } = this.#parts;
    return retries.run(async () => {
      const hasher = new ContentHasher();
      try {
        for await (const piece of await client.download(home)) await hasher.update(piece);
        return await hasher.digest();
      } finally {
        hasher.discard();
      }
    });
  }

  async #flawOf(file: FileItem, verify: boolean): Promise<Flaw | undefined> {
    const size = await this.#parts.downloads.storedSize(file.home);
    if (size === undefined) return { problem: 'missing', detail: 'Tucha lists the file but has lost its content.' };
    if (size !== file.size)
      return { problem: 'wrong-size', detail: `Tucha lists ${file.size} bytes and holds ${size}.` };
    if (verify && (await this.storedContent(file.home)).hash !== file.hash) {
      return { problem: 'wrong-content', detail: 'The content does not match its hash.' };
    }
    return undefined;
  }
}
