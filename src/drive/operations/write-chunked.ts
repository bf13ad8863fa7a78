import type { FolderItem } from '../../tucha/types.ts';
import { EMPTY_CONTENT } from '../basics/content.ts';
import { areChunksOf, markerName } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import type { Staging, WithStaging } from '../journal/staging.ts';
import { childOf } from '../paths.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { folderOf } from '../tree/location.ts';
import type { Guard, Outcome } from '../types.ts';
import type { Chunked, StoreChunk, StoreChunked } from '../upload/chunks.ts';
import type { Register } from '../upload/register.ts';
import type { Claiming } from './claiming.ts';
import type { CommitFile, Details } from './commit.ts';
import type { Copies } from './copies.ts';
import type { Rules } from './rules.ts';

export type WriteChunked = (
  path: string,
  bytes: AsyncIterable<Buffer>,
  details: Details,
  guard: Guard,
  inShare: boolean,
) => Promise<Outcome>;

interface Parts {
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly withStaging: WithStaging;
  readonly storeChunked: StoreChunked;
  readonly storeNameless: StoreChunk;
  readonly register: Register;
  readonly copies: Copies;
  readonly commitFile: CommitFile;
}

/** The chunks are stored out of sight and put beside the file. Then its manifest replaces it, in one step. */
export function createWriteChunked(parts: Parts): WriteChunked {
  const { claiming, rules, withStaging, storeChunked, storeNameless, register, copies, commitFile } = parts;

  /** In the staging folder, the chunks end up in a folder that has its final name. */
  async function stage(staging: Staging, bytes: AsyncIterable<Buffer>): Promise<Chunked> {
    const unnamed = childOf(staging.home, 'parts');
    await staging.run({ do: 'add-folder', home: unnamed });
    const chunked = await storeChunked(bytes, (payload, name) =>
      register(payload, async ({ claimContent, confirmStored }) => {
        const home = name ? childOf(unnamed, name) : childOf(staging.home, 'manifest');
        await claimContent();
        await staging.run({ do: 'add-file', home, content: payload.content });
        await confirmStored(home);
      }),
    );
    await staging.run({ do: 'add-file', home: childOf(unnamed, markerName(chunked.whole)), content: EMPTY_CONTENT });
    const to = childOf(staging.home, chunkFolderName(chunked.manifest.hash));
    await staging.run({ do: 'relocate', home: unnamed, folder: staging.home, to });
    return chunked;
  }

  return async (path, bytes, details, guard, inShare) => {
    function commit({ whole, manifest, items }: Chunked, staging?: string): Promise<Outcome> {
      const name = chunkFolderName(manifest.hash);
      const folder: FolderItem = { type: 'folder', name, home: childOf(staging ?? '/', name), mount: false };
      // After a crash, one gateway may resume the commit while another clears the staging folder away.
      return claiming({ path, certainty: TO_MOVE_INTO, chunkFolder: name, staging }, async (mutation, target) => {
        await rules.assertMayPut(target, guard);
        const steps = await mutation.plan('makes-folders', async (planner) => {
          // Other Tucha clients see the staging folder. If one deletes it, `file/add` makes it anew without a word (T6).
          if (staging && !areChunksOf(manifest, whole, (await planner.contents.itemsIfThere(folder.home)) ?? []))
            throw new DriveError('unavailable', 'Another client deleted some chunks of this upload. Try again.');
          if (!staging || target.mount || (await copies.chunksBeside(target, name)))
            await copies.planChunks(planner, folder, () => items, target);
          else await planner.move({ item: folder, folder: staging }, childOf(folderOf(target), name));
          return planner.steps;
        });
        return commitFile(mutation, target, { ...details, content: manifest, chunked: { whole, steps, staging } });
      });
    }

    // Nothing can be moved into a share (T10), and a staging folder would use the guest's own quota.
    if (inShare) return commit(await storeChunked(bytes, storeNameless));
    return withStaging(async (staging) => commit(await stage(staging, bytes), staging.home));
  };
}
