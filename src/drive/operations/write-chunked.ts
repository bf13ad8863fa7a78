import { areChunksOf } from '../basics/layout.ts';
import { DriveError } from '../errors.ts';
import type { WithStaging } from '../journal/staging.ts';
import { childOf } from '../paths.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { folderOf } from '../tree/location.ts';
import type { Guard, Outcome } from '../types.ts';
import type { StageChunks } from '../upload/chunks.ts';
import type { Claiming } from './claiming.ts';
import type { CommitFile, Details } from './commit.ts';
import type { Copies } from './copies.ts';
import type { Rules } from './rules.ts';

export type WriteChunked = (
  path: string,
  bytes: AsyncIterable<Buffer>,
  details: Details,
  guard: Guard,
) => Promise<Outcome>;

interface Parts {
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly withStaging: WithStaging;
  readonly stageChunks: StageChunks;
  readonly copies: Copies;
  readonly commitFile: CommitFile;
}

/** The chunks are stored out of sight and moved beside the file. Then its manifest replaces it, in one step. */
export function createWriteChunked({
  claiming,
  rules,
  withStaging,
  stageChunks,
  copies,
  commitFile,
}: Parts): WriteChunked {
  return (path, bytes, details, guard) =>
    withStaging(async (staging) => {
      const { whole, manifest, folder } = await stageChunks(staging, bytes);
      // After a crash, one gateway may resume the commit while another clears the staging folder away.
      const wanted = { path, certainty: TO_MOVE_INTO, chunkFolder: folder.name, staging: staging.home };
      return claiming(wanted, async (mutation, target) => {
        await rules.assertMayPut(target, guard);
        const steps = await mutation.plan('makes-folders', async (planner) => {
          const { contents } = planner;
          // Other Tucha clients see the staging folder. If one deletes it, `file/add` makes it anew without a word (T6).
          if (!areChunksOf(manifest, whole, (await contents.itemsIfThere(folder.home)) ?? []))
            throw new DriveError('unavailable', 'Another client deleted some chunks of this upload. Try again.');
          if (target.mount || (await copies.chunksBeside(target, folder.name)))
            await copies.planChunks(planner, folder, ({ home }) => contents.items(home), target);
          else await planner.move({ item: folder, folder: staging.home }, childOf(folderOf(target), folder.name));
          return planner.steps;
        });
        return commitFile(mutation, target, {
          ...details,
          content: manifest,
          chunked: { whole, steps, staging: staging.home },
        });
      });
    });
}
