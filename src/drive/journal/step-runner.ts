import type { TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem, Item } from '../../tucha/types.ts';
import { EMPTY_CONTENT, holds } from '../basics/content.ts';
import { isAscii, isTemporaryName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal, isTransient } from '../basics/upstream-errors.ts';
import { Doubted, DriveError } from '../errors.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { Contents } from '../plan/contents.ts';
import { LookAlikes } from '../plan/look-alikes.ts';
import { type InFolder, MOST_LISTED_FOR_ONE_CALL, Planner } from '../plan/planner.ts';
import {
  type AddFile,
  type AddFolder,
  addsVersionOnly,
  type Relocate,
  type RemoveFile,
  type RemoveFolder,
  type RemoveTree,
  type Step,
} from '../plan/steps.ts';
import { isMisplaced } from '../tree/location.ts';
import {
  addContent,
  addFolderInShare,
  assertGone,
  clearGhost,
  cover,
  holdContent,
  isInListing,
  removeExactly,
  removeOrphan,
} from './workarounds.ts';
import { isInEffect, writeFor } from './writes.ts';

export interface RunnerOptions {
  /** The plan is being resumed or undone, so the checks made while planning can no longer be trusted. */
  readonly isStale?: boolean;
  /** Whether the file that the current step would remove, replace or move must be left alone. */
  readonly mustStay?: (file: FileItem) => Promise<boolean>;
  /** Runs, as a journalled nested plan, the steps that a single step has turned out to need. */
  readonly runNested?: (steps: readonly Step[]) => Promise<void>;
  readonly mayRetry?: () => boolean;
}

/**
 * Runs steps against Tucha, whose answers cannot be trusted (T8, T14). Every step can be repeated at any point: when in
 * doubt it first reads the current state, and it never replaces or removes an item that the plan did not know of.
 */
export class StepRunner {
  /** Whether Tucha's state may differ from the result that the steps describe. */
  isUnsure = false;
  /** Whether the step that failed last may have been done in part. */
  leftDoubt = false;
  /** Whether a folder had to stay, because another client put something in it. */
  keptFolder = false;
  /** Whether a folder was removed with Tucha's folder removal, which can put ghosts in the trash (see `Sweeps`). */
  sweptFolder = false;
  readonly #client: TuchaClient;
  readonly #retries: Retries;
  readonly #options: RunnerOptions;
  #proofs: Proofs;
  /** Before the first step, the planner's listings are fresh, so an overwrite need not check its target again. */
  #hasRunStep = false;

  constructor(client: TuchaClient, retries: Retries, options: RunnerOptions = {}) {
    this.#client = client;
    this.#retries = retries;
    this.#options = options;
    this.#proofs = newProofs(client);
  }

  /** Runs a step, with retries. `beforeRepeat` is called before each retry, and may throw to skip that attempt. */
  async run(step: Step, beforeRepeat?: () => Promise<void>): Promise<void> {
    const { isStale = false, mayRetry = () => true } = this.#options;
    // A stale plan does not wait for a call in doubt, as that would delay a request which did not ask for the plan.
    const mayBeTransient = (error: unknown): boolean =>
      isTransient(error) && mayRetry() && !(isStale && error instanceof Doubted);
    let inDoubt = isStale;
    try {
      await this.#retries.run(async (attempt) => {
        inDoubt ||= attempt > 0;
        if (attempt > 0) await beforeRepeat?.();
        return this.#attempt(step, inDoubt, isStale);
      }, mayBeTransient);
    } catch (error) {
      this.isUnsure ||= isTransient(error);
      this.leftDoubt = inDoubt;
      throw error;
    } finally {
      this.isUnsure ||= inDoubt;
      this.#hasRunStep = true;
    }
    if (step.do === 'add-folder' || (step.do === 'relocate' && !step.content)) this.#proofs = newProofs(this.#client);
  }

  #attempt(step: Step, inDoubt: boolean, isStale: boolean): Promise<void> {
    switch (step.do) {
      case 'add-file':
        return this.#addFile(step, inDoubt);
      case 'add-folder':
        return this.#addFolder(step, inDoubt);
      case 'remove-file':
        return this.#removeFile(step, inDoubt);
      case 'remove-folder':
        return this.#removeFolder(step, isStale);
      case 'remove-tree':
        return this.#removeTree(step, isStale);
      case 'relocate':
        return this.#relocate(step, inDoubt, isStale);
    }
  }

  async #addFile(step: AddFile, inDoubt: boolean): Promise<void> {
    const { home, content, replaces, inShare } = step;
    const client = this.#client;
    // An overwrite leaves nothing in the trash (T6), so check whether another client saved during earlier steps.
    const looksFirst = inDoubt || addsVersionOnly(step) || (replaces && this.#hasRunStep);
    const present = looksFirst ? await client.stat(home) : undefined;
    const isReplacing = replaces && ((!inDoubt && !present) || (await this.#mayTake(present, replaces)));
    // Skip a step that is already done: if a no-op call went unanswered, nothing would show that it has arrived (T20).
    if (present && (await this.#isAdded(step, present))) return;
    if (present && !isReplacing && addsVersionOnly(step)) return;
    try {
      await addContent(client, home, content, isReplacing ? 'rewrite' : 'strict');
    } catch (error) {
      // The step only records a version, so it is skipped if the account is full.
      if (isReplacing && addsVersionOnly(step) && isRefusal(error, 'overquota')) return;
      // Tucha checks the quota before the name, so retrying a call that succeeded can give either error.
      if (!isRefusal(error, 'exists') && !(inDoubt && isRefusal(error, 'overquota'))) throw error;
      const found = await this.#listedOrCleared(home, inShare);
      if (!found) await addContent(client, home, content, inShare && isRefusal(error, 'exists') ? 'rewrite' : 'strict');
      else if (!inDoubt || !holds(found, content)) throw error;
    }
  }

  async #isAdded(step: AddFile, present: Item): Promise<boolean> {
    if (!holds(present, step.content)) return false;
    return addsVersionOnly(step) ? isInEffect(this.#client, writeFor(step)) : isInListing(this.#client, present);
  }

  async #addFolder({ home, inShare, mayBeCovered }: AddFolder, inDoubt: boolean): Promise<void> {
    const client = this.#client;
    if (inShare) {
      const found = await client.stat(home);
      if (found && (!inDoubt || found.type === 'file')) throw nameTaken(home);
      await addFolderInShare(client, home);
    } else if (!inDoubt || (await this.#listedOrCleared(home))?.type !== 'folder') {
      try {
        await client.addFolder(home);
      } catch (error) {
        if (!isRefusal(error, 'exists')) throw error;
        const found = await this.#listedOrCleared(home);
        const isCover = mayBeCovered && holds(found, EMPTY_CONTENT);
        if (isCover) await removeExactly(client, home);
        if (!found || isCover) await client.addFolder(home);
        else if (!inDoubt || found.type === 'file') throw error;
      }
    }
  }

  async #removeFile({ home, content }: RemoveFile, inDoubt: boolean): Promise<void> {
    const client = this.#client;
    if (inDoubt) {
      if (!(await this.#mayTake(await client.stat(home), content))) return;
      // The attempt that failed may have left a trash entry, which will release the content once more (T14).
      await holdContent(client, content);
    }
    await removeExactly(client, home);
  }

  async #removeFolder({ home, folder, native }: RemoveFolder, isStale: boolean): Promise<void> {
    const client = this.#client;
    const found = await client.stat(home);
    // An empty file here was left by `cover` in an interrupted attempt.
    const isOurs = found?.type === 'file' ? found.size === 0 : (await client.list(home))?.length === 0;
    if (found && !isOurs) {
      this.keptFolder = true;

      return;
    }
    if (found) {
      const isAlone = async (): Promise<boolean> =>
        native && !(isStale && (await this.#proofs.lookAlikes.mayExistFor(home, MOST_LISTED_FOR_ONE_CALL)));
      const isFile = found.type === 'file' || (!(await isAlone()) && (await cover(client, found, folder)));
      this.sweptFolder ||= !isFile;
      await client.remove(home, isFile ? 'file' : 'folder');
    }
    await assertGone(client, home);
  }

  async #removeTree({ home, children }: RemoveTree, isStale: boolean): Promise<void> {
    const client = this.#client;
    const found = await client.stat(home);
    // A stale plan has not seen the folder's current contents, so it must not remove them.
    if (found && (isStale || found.type === 'file')) {
      this.keptFolder = true;
      return;
    }
    this.sweptFolder = true;
    if (found) await client.remove(home, 'folder');
    await assertGone(client, home);
    for (const child of children) await removeOrphan(client, await client.stat(child));
  }

  async #relocate(step: Relocate, inDoubt: boolean, isStale: boolean): Promise<void> {
    const client = this.#client;
    const { home, folder, to, content } = step;
    const source = inDoubt ? await client.stat(home) : undefined;
    const target = inDoubt ? await this.#listedOrCleared(to) : undefined;
    if (source?.type === 'file' && (await this.#options.mustStay?.(source))) {
      if (step.optional) return;
      throw new DriveError('conflict', `"${nameOf(home)}" was changed while it was being moved.`, {
        code: 'changed-while-moving',
        args: [nameOf(home)],
      });
    }
    if (source && target) throw nameTaken(to);
    // After a power cut the journal can lag by some steps, so an item missing from a temporary name may have moved on.
    if (inDoubt && !source && !target && !step.optional && !isTemporaryName(nameOf(to))) {
      throw new DriveError('conflict', `Another client removed "${nameOf(home)}" while it was being moved.`, {
        code: 'removed-while-moving',
        args: [nameOf(home)],
      });
    }
    if (source && isStale) await this.#move({ item: source, folder }, to, this.#proofs);
    else if (source || !inDoubt) {
      await (parentOf(home) === parentOf(to) ? client.rename(home, nameOf(to)) : client.move(home, parentOf(to)));
    }
    if (content) return;
    if (target || !isAscii(home)) await this.#bringChildrenAlong(step);
  }

  /** Tucha moves a folder and its children in two writes, and can fail between them (T14). */
  async #bringChildrenAlong({ to }: Relocate): Promise<void> {
    const proofs = newProofs(this.#client);
    for (const item of (await this.#client.list(to)) ?? []) {
      const isLeftBehind = isMisplaced(item, to) && !item.name.includes('/');
      if (isLeftBehind) await this.#move({ item, folder: to }, childOf(to, item.name), proofs);
    }
  }

  async #move(source: InFolder, to: string, proofs: Proofs): Promise<void> {
    const planner = new Planner({ client: this.#client, ...proofs });
    await planner.move(source, to, true);
    const { runNested } = this.#options;
    if (runNested && planner.steps.length > 1) return runNested(planner.steps);
    for (const step of planner.steps) await this.#retries.run((attempt) => this.#attempt(step, attempt > 0, false));
  }

  async #mayTake(found: Item | undefined, content: Content): Promise<boolean> {
    return found?.type === 'file' && holds(found, content) && !(await this.#options.mustStay?.(found));
  }

  /**
   * Returns the item at a home if its parent lists it. An unlisted item is a ghost (T15): the result is then undefined,
   * and outside shares the ghost is removed.
   */
  async #listedOrCleared(home: string, inShare = false): Promise<Item | undefined> {
    const client = this.#client;
    const found = await client.stat(home);
    if (!found || (await isInListing(client, found))) return found;
    if (inShare && found.type === 'folder') throw nameTaken(home);
    if (!inShare) await clearGhost(client, found);
    return undefined;
  }
}

interface Proofs {
  readonly contents: Contents;
  readonly lookAlikes: LookAlikes;
}

function newProofs(client: TuchaClient): Proofs {
  const contents = new Contents(client);
  return { contents, lookAlikes: new LookAlikes({ client, contents }) };
}

function nameTaken(home: string): DriveError {
  return new DriveError('exists', `Another client has just taken the name "${nameOf(home)}".`, {
    code: 'name-just-taken',
    args: [nameOf(home)],
  });
}
