import { hashBytes, inlineBytes } from '../../tucha/index.ts';
import { assertNotBlocked, type Blocklist, fileAt } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError } from '../errors.ts';
import type { WithStaging } from '../journal/staging.ts';
import type { Downloads } from '../read/downloads.ts';
import type { View } from '../read/view.ts';
import { TO_STORE } from '../tree/certainty.ts';
import type { Content, Guard, Outcome } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { CommitFile } from './commit.ts';
import type { Rules } from './rules.ts';

export type Attach = (path: string, content: Content, guard: Guard) => Promise<Outcome>;

interface Parts {
  readonly view: View;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly withStaging: WithStaging;
  readonly downloads: Downloads;
  readonly commitFile: CommitFile;
  readonly blocklist: Blocklist;
}

export function createAttach({ view, claiming, rules, withStaging, downloads, commitFile, blocklist }: Parts): Attach {
  /**
   * Throws unless Tucha stores this content. `file/add` checks neither size nor content (T5), and only files can be
   * read, so the content is added to a staging folder and read back.
   */
  async function assertStored(content: Content): Promise<void> {
    const inline = inlineBytes(content);
    if (inline && hashBytes(inline).hash === content.hash) return;
    const size = inline
      ? Number.NaN
      : await withStaging(async (staging) => {
          const home = `${staging.home}/measured`;
          try {
            await staging.run({ do: 'add-file', home, content });
          } catch (error) {
            if (isRefusal(error, 'content_missing')) return undefined;
            throw error;
          }
          const stored = await downloads.storedContent(fileAt(home, content));
          return stored?.hash === content.hash ? stored.size : undefined;
        });
    if (size === undefined)
      throw new DriveError('conflict', 'Tucha has no content with that hash and size. Upload it.');
    if (size !== content.size) throw new DriveError('conflict', 'The content with that hash has another size.');
  }

  return async (path, asked, guard) => {
    assertWholeAccount(view.scope);
    if (!/^[0-9a-f]{40}$/i.test(asked.hash) || !Number.isSafeInteger(asked.size) || asked.size < 0) {
      throw new DriveError('invalid', 'A hash has 40 hexadecimal digits, and a size is a whole number of bytes.');
    }
    const content = { hash: asked.hash.toUpperCase(), size: asked.size };
    assertNotBlocked(blocklist, content);
    if (mayBeManifest(content)) throw new DriveError('conflict', 'This content cannot be attached by hash. Upload it.');
    await rules.assertMayPut(await view.resolve(path, TO_STORE), guard);
    await assertStored(content);
    return claiming({ path, certainty: TO_STORE }, async (mutation, target) => {
      await rules.assertMayPut(target, guard);
      return commitFile(mutation, target, { content });
    });
  };
}
