import type { TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem, Version } from '../../tucha/types.ts';
import { contentOf } from '../basics/content.ts';
import { addsVersionOnly, type Step } from '../plan/steps.ts';

// Only `file/add` records a version, so content that came to its path by a rename is in no history. Adding it there
// once more records it. That would end a public link (T6), so published files go without.

/** The steps, with one before each overwrite that would leave the old content in no history. */
export async function withVersionsKept(
  client: TuchaClient,
  steps: readonly Step[],
  published: readonly string[],
): Promise<Step[]> {
  const kept: Step[] = [];
  for (const step of steps) {
    if (
      step.do === 'add-file' &&
      step.replaces?.size &&
      !step.inShare &&
      !addsVersionOnly(step) &&
      !published.includes(step.home)
    ) {
      const history = await historyOf(client, step.home);
      const last = history?.at(-1);
      // A history without hashes is one that this account may not use.
      if (history && (!last || (last.hash && last.hash !== step.replaces.hash)))
        kept.push(addAgain(step.home, step.replaces));
    }
    kept.push(step);
  }
  return kept;
}

/** Office suites save by renaming, so each such save is recorded where it arrives. */
export async function stepsToRecordArrival(client: TuchaClient, file: FileItem, to: string): Promise<Step[]> {
  if (file.weblink || file.size === 0) return [];
  const histories = await Promise.all([file.home, to].map((home) => historyOf(client, home)));
  return histories.some((history) => history?.at(-1)?.hash) ? [addAgain(to, file)] : [];
}

function addAgain(home: string, content: Content): Step {
  return { do: 'add-file', home, content: contentOf(content), replaces: contentOf(content) };
}

/** A history that cannot be read must not stop a save. */
function historyOf(client: TuchaClient, home: string): Promise<Version[] | undefined> {
  return client.history(home).catch(() => undefined);
}
