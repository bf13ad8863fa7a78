import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { holds, versionOf } from '../basics/content.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { addsVersionOnly, type Plan, type Step } from '../plan/steps.ts';

// A journal entry may have come back with a backup, long after its plan ended. Only Tucha can say what still holds.

/** Whether the tree is as an entry that has done so many steps says: the last of them, or the next, is in effect. */
export async function isUnderWay(client: TuchaClient, { steps }: Plan, done: number): Promise<boolean> {
  for (const step of steps.slice(Math.max(done - 1, 0), done + 1)) if (await isDone(client, step)) return true;
  return steps.length === 0;
}

/** Whether a file, although it has the content that a step expects, may have been stored after the plan was made. */
export async function mayBeNewer(client: TuchaClient, plan: Plan, index: number, file: FileItem): Promise<boolean> {
  const step = plan.steps[index] as Step;
  if (!plan.version) return !keepsContent(step, plan.steps[index - 1]) && file.mtime > plan.started / 1000 + 1;
  if (!('seen' in step) || step.seen === undefined) return false;
  if (file.mtime !== step.seen) return true;
  // Tucha's times are whole seconds, but it records a version for each upload.
  const versions = await client.history(file.home).catch((error: unknown) => {
    if (!isRefusal(error, 'not_exists')) throw error;
    return [];
  });
  const uploads = versions.filter(
    ({ time, size, hash = file.hash }) => time >= file.mtime && holds(file, { hash, size }),
  );
  return uploads.length > 1;
}

async function isDone(client: TuchaClient, step: Step): Promise<boolean> {
  if (addsVersionOnly(step)) return false;
  const found = await client.stat(step.home);
  switch (step.do) {
    case 'add-file':
      // An overwrite deletes first, and can fail there (T6).
      return holds(found, step.content) || (step.replaces !== undefined && !found);
    case 'add-folder':
      return found?.type === 'folder';
    case 'remove-file':
      return !holds(found, step.content);
    case 'remove-folder':
    case 'remove-tree':
      return found?.type !== 'folder';
    case 'relocate':
      return !found;
  }
}

/** A plan of version 1 cannot tell which file it saw. Its moves go on all the same, as they lose nothing. */
function keepsContent(step: Step, before: Step | undefined): boolean {
  if (step.do !== 'remove-file') return step.do === 'relocate';
  return before?.do === 'add-file' && versionOf(before.content) === versionOf(step.content);
}
