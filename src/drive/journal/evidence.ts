import type { JournalEntry } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { holds, versionOf } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { isTemporaryName } from '../basics/names.ts';
import { noneIfMissing } from '../basics/upstream-errors.ts';
import { nameOf, parentOf } from '../paths.ts';
import { addsVersionOnly, onlyAdds, type Plan, type Step } from '../plan/steps.ts';

// Decides whether a journal entry should be resumed. The entry may have been restored from a backup long after its plan
// ended, so the decision rests on the current state in Tucha.

/**
 * How many remaining steps are checked for one that can still run. Another client may have changed some of their items.
 */
const MOST_STEPS_TRIED = 16;

/** Whether recovery should continue the plan instead of dropping it. */
export async function isWorthResuming(
  client: TuchaClient,
  plan: Plan,
  { done, undoing }: Pick<JournalEntry, 'done' | 'undoing'>,
  mayBeOld: boolean,
): Promise<boolean> {
  // A plan of version 1 that has not begun is completed, as its release would have done.
  if (done === 0 && !plan.version && !undoing) return true;
  if (mayBeOld) return isUnderWay(client, plan, done);
  return done > 0 || (await isDone(client, plan.steps[0])) || isMidway(client, plan.steps[0]);
}

/**
 * Whether Tucha looks as if the plan had stopped after `done` steps: the last of those is in effect, and the remaining
 * steps are either all in effect, or one of them finds the state that it was planned for.
 */
async function isUnderWay(client: TuchaClient, plan: Plan, done: number): Promise<boolean> {
  const [last, next] = [plan.steps[done - 1], plan.steps[done]];
  if (await isMidway(client, next)) return true;
  const hasBegun = !last || addsVersionOnly(last) ? await isDone(client, next) : await isStillDone(client, last, next);
  if (!hasBegun) return false;
  let tried = 0;
  for (let index = done; index < plan.steps.length && tried < MOST_STEPS_TRIED; index++) {
    const step = plan.steps[index] as Step;
    if (addsVersionOnly(step) || (await isDone(client, step))) continue;
    // A step that only adds needs just a free name, which is weak evidence. It counts only as the first pending step.
    if ((tried++ === 0 || !onlyAdds(step)) && (await isReady(client, plan, index))) return true;
  }
  return tried === 0;
}

/** Whether a file, although it has the content that a step expects, may have been stored after the plan was made. */
export async function mayBeNewer(client: TuchaClient, plan: Plan, index: number, file: FileItem): Promise<boolean> {
  const step = plan.steps[index] as Step;
  if (!plan.version) return !keepsContent(step, plan.steps[index - 1]) && file.mtime > plan.started / 1000 + 1;
  if (!('seen' in step) || step.seen === undefined) return false;
  if (file.mtime !== step.seen) return true;
  // Tucha's times are whole seconds, but it records a version for each upload.
  const versions = await noneIfMissing(client.history(file.home));
  const uploads = versions.filter(
    ({ time, size, hash = file.hash }) => time >= file.mtime && holds(file, { hash, size }),
  );
  return uploads.length > 1;
}

/**
 * Whether the step stopped with its item out of users' sight: under a temporary name, or deleted by an overwrite that
 * never added the new file (T6).
 */
async function isMidway(client: TuchaClient, step: Step | undefined): Promise<boolean> {
  if (step?.do === 'relocate') {
    for (const home of [step.home, step.to])
      if (isTemporaryName(nameOf(home)) && (await client.stat(home))) return true;
  }
  // A chunked file that was deleted since must not come back without its chunks.
  if (step?.do !== 'add-file' || !step.replaces || (mayBeManifest(step.content) && !addsVersionOnly(step)))
    return false;
  return !(await client.stat(step.home)) && (await client.stat(parentOf(step.home)))?.type === 'folder';
}

async function isStillDone(client: TuchaClient, step: Step, next: Step | undefined): Promise<boolean> {
  const isReused = next && step.home === (next.do === 'relocate' ? next.to : next.home);
  return (await isDone(client, step)) || (Boolean(isReused) && isDone(client, next));
}

async function isDone(client: TuchaClient, step: Step | undefined): Promise<boolean> {
  if (!step) return true;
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
      return !found && (isTemporaryName(nameOf(step.to)) || (await client.stat(step.to)) !== undefined);
  }
}

async function isReady(client: TuchaClient, plan: Plan, index: number): Promise<boolean> {
  const step = plan.steps[index] as Step;
  const found = await client.stat(step.home);
  if (onlyAdds(step)) return !found && (await client.stat(parentOf(step.home)))?.type === 'folder';
  if (found?.type === 'file') {
    const expected = step.do === 'add-file' ? step.replaces : 'content' in step ? step.content : undefined;
    return holds(found, expected) && !(await mayBeNewer(client, plan, index, found));
  }
  if (!found || step.do === 'remove-folder') return found?.folders === 0 && found.files === 0;
  return step.do === 'relocate' && (isTemporaryName(found.name) || !(await client.stat(step.to)));
}

/**
 * Whether a step loses no content because it is part of a move. A version 1 plan does not record which file it saw, so
 * only such steps may act on a file that is newer than the plan.
 */
function keepsContent(step: Step, before: Step | undefined): boolean {
  if (step.do !== 'remove-file') return step.do === 'relocate';
  return before?.do === 'add-file' && versionOf(before.content) === versionOf(step.content);
}
