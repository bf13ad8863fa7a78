import pLimit from 'p-limit';
import { inlineBytes, type TuchaClient } from '../../tucha/index.ts';
import type { Content } from '../../tucha/types.ts';
import { fileAt } from '../basics/content.ts';
import { chunksAmong } from '../basics/layout.ts';
import type { Retries } from '../basics/retry.ts';
import { isDriveError } from '../errors.ts';
import { holdContent } from '../journal/workarounds.ts';
import type { PastContent } from '../past/content.ts';
import type { Trash } from '../past/trash.ts';
import { parentOf } from '../paths.ts';
import { bareEntry } from '../read/entries.ts';
import type { Goal, Goals } from './goal.ts';

const ASKED_AT_ONCE = 4;

interface Parts {
  readonly client: TuchaClient;
  readonly trash: Trash;
  readonly pastContent: PastContent;
  readonly retries: Retries;
}

/** Sets `chunks` on each goal that is a chunked file whose content must be put back. */
export async function attachChunks({ trash }: Parts, goals: Goals): Promise<void> {
  for (const goal of goals.toFill()) {
    const item = fileAt(goal.present?.location.home ?? goal.path, goal.node);
    goal.chunks = await trash.chunksOf(item, parentOf(item.home), () => trash.deletions(0));
  }
}

/**
 * Finds the goals whose content Tucha has lost. Each check costs a write, so checking stops after `patienceMs` unless a
 * loss has been found. The oldest files go first, as they are reclaimed first.
 */
export async function findReclaimed(
  parts: Parts,
  goals: Goals,
  patienceMs: number,
): Promise<{ reclaimed: ReadonlySet<Goal>; unchecked: number }> {
  const { client, pastContent, retries } = parts;
  const until = performance.now() + patienceMs;
  const answers = new Map(
    [...goals.present.byId.values()].map(({ location }) => [location.node.hash, Promise.resolve(true)]),
  );
  const reclaimed = new Set<Goal>();
  let unchecked = 0;

  async function isStored(content: Content): Promise<boolean> {
    if (inlineBytes(content)) return true;
    if (!answers.has(content.hash)) {
      if (reclaimed.size === 0 && performance.now() > until) {
        unchecked++;
        return true;
      }
      answers.set(
        content.hash,
        retries.run(() => holdContent(client, content)),
      );
    }
    return answers.get(content.hash) as Promise<boolean>;
  }

  async function isWhole(goal: Goal): Promise<boolean> {
    const item = fileAt(goal.path, goal.node);
    if (!(await isStored(item))) return false;

    try {
      await pastContent.assertWhole({ item, chunks: goal.chunks, entry: bareEntry(goal.path, 0, item) });
    } catch (error) {
      if (isDriveError(error, 'damaged', 'reclaimed')) return false;
      throw error;
    }
    for (const chunk of chunksAmong(goal.chunks?.items ?? [])) if (!(await isStored(chunk))) return false;
    return true;
  }

  const limit = pLimit(ASKED_AT_ONCE);
  const files = goals.toFill().sort((one, other) => one.node.saved - other.node.saved);
  await limit
    .map(files, async (goal) => (await isWhole(goal)) || reclaimed.add(goal))
    .finally(() => limit.clearQueue());
  return { reclaimed, unchecked };
}
