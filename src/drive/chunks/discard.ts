import type { Item } from '../../tucha/types.ts';
import type { Found } from '../access.ts';
import type { Account } from '../account.ts';
import { claimsOn } from '../claims.ts';
import { contentOf } from '../content.ts';
import { StepRunner } from '../journal/step-runner.ts';
import { chunkFolderName, isInternal, isStagingName } from '../names.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';

export function chunkFolderOf({ spot: { item }, entry }: Found): string | undefined {
  return entry?.chunked && item?.type === 'file' ? chunkFolderName(item.hash) : undefined;
}

/** The chunk folder that may be unused once this file is gone. In a share it has to stay (T10). */
export function chunksToDiscard(found: Found): string[] {
  const { parent, mount } = found.spot;
  const name = chunkFolderOf(found);
  return name && !mount ? [childOf(parent?.home ?? '/', name)] : [];
}

/** Removes those of the folders that no file uses, and then their journal entry. If it cannot, the entry stays. */
export async function discardChunks(
  account: Account,
  id: string,
  homes: readonly string[],
  isClaimed = false,
): Promise<void> {
  const { state, log, email, chunkReaders, recovery } = account;
  const reading = homes.flatMap((home) => chunkReaders.whenDone(nameOf(home)) ?? []);
  if (reading.length > 0) return void Promise.all(reading).then(() => discardChunks(account, id, homes));
  const [, end] = account.activities.begin('remove', email, homes[0] ?? '/');
  try {
    for (const home of homes) {
      // A request may be waiting for us with claims of its own, so our wait must end.
      const patience = AbortSignal.timeout(Math.ceil(account.retryMs) + 1000);
      const claims = claimsOn([{ owner: email, path: home }]);
      const release = isClaimed ? undefined : await state.cluster.claim('paths', claims, patience);
      try {
        // An operation that broke off may yet bring back the file that needs them.
        if (await recovery.concerns(account, [parentOf(home)])) return;
        await discardIfUnused(account, home);
      } finally {
        release?.();
      }
    }
    await state.apply([], id);
  } catch (error) {
    log.warn({ err: error, user: email, paths: homes }, "Unused chunks stay until the account's next request");
  } finally {
    await state.journal.park(id);
    end();
  }
}

async function discardIfUnused(account: Account, home: string): Promise<void> {
  const { client, email, listings } = account;
  const [folder, name] = [parentOf(home), nameOf(home)];
  const siblings = isStagingName(name) ? [await client.stat(home)] : ((await client.list(folder)) ?? []);
  const chunks = siblings.find((item) => item?.name === name && isInternal(item));
  if (!chunks || siblings.some((item) => item?.type === 'file' && chunkFolderName(item.hash) === name)) return;
  const runner = new StepRunner(account, account.retryMs, false);

  async function remove(item: Item, parent: string): Promise<void> {
    if (item.type === 'file')
      return runner.run({ do: 'remove-file', home: item.home, folder: parent, content: contentOf(item) });
    for (const child of (await client.list(item.home)) ?? []) await remove(child, item.home);
    await runner.run({ do: 'remove-folder', home: item.home, folder: parent, native: false });
  }

  try {
    await remove(chunks, folder);
  } finally {
    const ofParent = runner.changes.filter((change) => (change.is === 'item' ? change.folder : change.home) === folder);
    await listings.announce(email, [email], [{ is: 'stale-folder', home: chunks.home }, ...ofParent]);
  }
}
