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

/**
 * Writes a chunked file: uploads the chunks out of sight, puts them beside the file, and then writes the manifest in
 * one step.
 */
export function createWriteChunked(parts: Parts): WriteChunked {
  const { claiming, rules, withStaging, storeChunked, storeNameless, register, copies, commitFile } = parts;

  /** Uploads the chunks into the staging folder, and then gives their subfolder its final name. */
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
      // Claim the staging folder too: after a crash, one gateway could resume the commit while another removes it.
      return claiming({ path, certainty: TO_MOVE_INTO, chunkFolder: name, staging }, async (mutation, target) => {
        await rules.assertMayPut(target, guard);
        const steps = await mutation.plan('makes-folders', async (planner) => {
          // Another Tucha client may have deleted the staging folder, which `file/add` then silently recreates (T6).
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
