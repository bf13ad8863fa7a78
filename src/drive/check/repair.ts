import { INLINE_BYTES, type TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { holds } from '../basics/content.ts';
import { areChunksOf } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { appendOnly } from '../basics/rights.ts';
import { DriveError } from '../errors.ts';
import type { Discards } from '../journal/discard.ts';
import type { Claiming } from '../operations/claiming.ts';
import { stepsToPut } from '../operations/commit.ts';
import type { Copies } from '../operations/copies.ts';
import type { Work } from '../operations/mutation.ts';
import { NO_GUARD, type Rules } from '../operations/rules.ts';
import type { Trash } from '../past/trash.ts';
import { parentOf } from '../paths.ts';
import { listedAt, type Planner } from '../plan/planner.ts';
import type { Downloads } from '../read/downloads.ts';
import { existing, type Resource } from '../read/view.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { properHome } from '../tree/location.ts';
import type { Scope } from '../types.ts';

type Planning = (target: Resource, planner: Planner) => Promise<Work | undefined>;

interface Parts {
  readonly client: TuchaClient;
  readonly scope: Scope;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly copies: Copies;
  readonly trash: Trash;
  readonly discards: Discards;
  readonly downloads: Downloads;
}

/** Each repair resolves to whether it mended the entry. */
export class Repairs {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Moves a misplaced item to the Tucha path that its folder and name imply (T1, T2). */
  putBack(path: string): Promise<boolean> {
    return this.#repair(path, async (target, planner) => {
      const listed = listedAt(target);
      if (target.mount)
        throw new DriveError('forbidden', 'Only its owner can repair a shared folder.', { code: 'only-owner-repairs' });
      if (listed && listed.item.home !== properHome(target)) await planner.move(listed, properHome(target));
      else if (listed) return undefined;
      return planner;
    });
  }

  /** Mends a file whose content is sound, and that was only registered with a wrong size (T5). */
  correctSize(path: string): Promise<boolean> {
    const { downloads } = this.#parts;
    return this.#repair(path, async (target) => {
      const file = target.item?.type === 'file' ? target.item : undefined;
      const content = file && (await downloads.storedContent(file));
      // A 20-byte blob that equals the hash is not the real content: it has overwritten that content (T4).
      if (!content || content.hash !== file?.hash || content.size <= INLINE_BYTES) return undefined;

      return { steps: stepsToPut(target, content) };
    });
  }

  /** Brings a file's chunks back from the trash, or from the folder where another client left them. */
  fetchChunks(path: string, manifest: FileItem, leftIn?: string): Promise<boolean> {
    const { trash, copies } = this.#parts;
    const plan: Planning = async (target, planner) => {
      const chunks = await trash.chunksOf(manifest, leftIn ?? parentOf(target.home), () => trash.deletions(now()));
      if (!holds(target.item, manifest) || !chunks || !areChunksOf(manifest, chunks.whole, chunks.items))
        return undefined;
      await copies.planChunks(planner, chunks.folder, () => chunks.items, target);
      return planner;
    };
    return this.#repair(path, plan, chunkFolderName(manifest.hash));
  }

  async removeUnused(home: string): Promise<boolean> {
    const { client, discards } = this.#parts;
    await discards.run(await discards.promise(home), [home]);
    return (await client.stat(home)) === undefined;
  }

  #repair(path: string, plan: Planning, chunkFolder?: string): Promise<boolean> {
    const { scope, claiming, rules } = this.#parts;
    return claiming({ path, certainty: TO_MOVE_INTO, chunkFolder }, async (mutation, target) => {
      existing(target);
      rules.assertWritable(target);
      if (scope.right === 'append-only') throw appendOnly();
      await rules.assertUnlocked(target, NO_GUARD, 'name');
      const work = await mutation.plan('makes-folders', (planner) => plan(target, planner));
      return work !== undefined && mutation.run('recovery', work);
    });
  }
}
