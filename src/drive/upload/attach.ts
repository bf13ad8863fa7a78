import { hashBytes, inlineBytes } from '../../tucha/index.ts';
import { type Access, assertWholeAccount } from '../access.ts';
import { findNow, optimistically } from '../change/current.ts';
import { Mutation } from '../change/mutation.ts';
import { mayBeManifest } from '../chunks/manifest.ts';
import { withStaging } from '../chunks/staging.ts';
import { assertNotBlocked } from '../content.ts';
import { storedSize } from '../download/content.ts';
import { DriveError } from '../errors.ts';
import type { Content, Guard, Outcome } from '../types.ts';
import { isRefusal } from '../upstream-errors.ts';
import { assertMayPut, putFile } from './commit.ts';

export async function attach(access: Access, path: string, asked: Content, guard: Guard): Promise<Outcome> {
  assertWholeAccount(access);
  if (!/^[0-9a-f]{40}$/i.test(asked.hash) || !Number.isSafeInteger(asked.size) || asked.size < 0) {
    throw new DriveError('invalid', 'A hash has 40 hexadecimal digits, and a size is a whole number of bytes.');
  }
  const content = { hash: asked.hash.toUpperCase(), size: asked.size };
  assertNotBlocked(access.account, content);
  if (mayBeManifest(content)) throw new DriveError('conflict', 'This content cannot be attached by hash. Upload it.');
  await optimistically(access, path, (found) => assertMayPut(access, found, guard));
  await assertStored(access, content);
  return Mutation.of(access, [path], async (mutation) => {
    const found = await findNow(access, path);
    await assertMayPut(access, found, guard);
    return putFile(access, mutation, found, { content });
  });
}

/** `file/add` believes any size (T5), and only a file that has a name can be measured. */
async function assertStored({ account }: Access, content: Content): Promise<void> {
  const inline = inlineBytes(content);
  if (inline && hashBytes(inline).hash === content.hash) return;
  const size = inline
    ? Number.NaN
    : await withStaging(account, async (staging) => {
        const home = `${staging.home}/measured`;
        try {
          await staging.run({ do: 'add-file', home, content });
        } catch (error) {
          if (isRefusal(error, 'content_missing')) return undefined;
          throw error;
        }
        return storedSize(account, home);
      });
  if (size === undefined) throw new DriveError('conflict', 'Tucha has no content with that hash and size. Upload it.');
  if (size !== content.size) throw new DriveError('conflict', 'The content with that hash has another size.');
}
