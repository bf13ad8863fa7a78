import { ContentHasher, INLINE_BYTES } from '../../tucha/index.ts';
import type { Content, FileItem } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { holds } from '../content.ts';
import { storedSize } from '../download/content.ts';
import { withRetries } from '../retry.ts';
import type { Finding } from '../types.ts';

export type Flaw = Required<Pick<Finding, 'problem' | 'detail'>>;

/** What is wrong with the content of one Tucha file, if anything. */
export async function inspect(account: Account, file: FileItem, verify: boolean): Promise<Flaw | undefined> {
  // A short file is its own hash, and is never read from its blob.
  if (file.size <= INLINE_BYTES) return undefined;
  const flaw = await flawOf(account, file, verify);
  // A file that was replaced or removed meanwhile is not damaged.
  if (!flaw || !holds(await account.client.stat(file.home), file)) return undefined;
  account.suspects.set(file.hash, true);
  return flaw;
}

async function flawOf(account: Account, file: FileItem, verify: boolean): Promise<Flaw | undefined> {
  const size = await storedSize(account, file.home);
  if (size === undefined) return { problem: 'missing', detail: 'Tucha lists the file but has lost its content.' };
  if (size !== file.size) return { problem: 'wrong-size', detail: `Tucha lists ${file.size} bytes and holds ${size}.` };
  if (verify && (await storedContent(account, file.home)).hash !== file.hash) {
    return { problem: 'wrong-content', detail: 'The content does not match its hash.' };
  }
  return undefined;
}

export function storedContent(account: Account, home: string): Promise<Content> {
  return withRetries(account, async () => {
    const hasher = new ContentHasher();
    for await (const piece of await account.client.download(home)) hasher.update(piece);
    return hasher.digest();
  });
}
