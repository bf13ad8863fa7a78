import type { TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem, Item } from '../../tucha/types.ts';
import { EMPTY_CONTENT, holds } from '../basics/content.ts';
import { isAscii, isPassingName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { isPassing, isRefusal } from '../basics/upstream-errors.ts';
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
  /** The plan is old or is being undone, so nothing that it proved still holds. */
  readonly isStale?: boolean;
  /** Whether the file that the current step would take away is to be left alone. */
  readonly mustStay?: (file: FileItem) => Promise<boolean>;
  /** Runs, under the journal, the steps that one step has turned out to need. */
  readonly runNested?: (steps: readonly Step[]) => Promise<void>;
  readonly mayRetry?: () => boolean;
}

/**
 * Does steps on a Tucha whose answers cannot be trusted (T8, T14). Each step can be run again at any point:
 * in doubt it first reads what is there, and it never replaces or removes what the plan did not know of.
 */
export class StepRunner {
  /** Whether Tucha may have ended up otherwise than the steps say. */
  isUnsure = false;
  /** Whether the step that failed last may have been done in part. */
  leftDoubt = false;
  /** Whether a folder had to stay, because another client put something in it. */
  keptFolder = false;
  /** Whether Tucha's own call removed a folder. */
  sweptFolder = false;
  readonly #client: TuchaClient;
  readonly #retries: Retries;
  readonly #options: RunnerOptions;
  #proofs: Proofs;
  /** Until then, what the plan saw is Tucha's last word. */
  #hasRunStep = false;

  constructor(client: TuchaClient, retries: Retries, options: RunnerOptions = {}) {
    this.#client = client;
    this.#retries = retries;
    this.#options = options;
    this.#proofs = newProofs(client);
  }

  /** `beforeRepeat` may refuse another attempt for now. */
  async run(step: Step, beforeRepeat?: () => Promise<void>): Promise<void> {
    const { isStale = false, mayRetry = () => true } = this.#options;
    // Whoever waits for an old plan has not asked for it.
    const mayPass = (error: unknown): boolean =>
      isPassing(error) && mayRetry() && !(isStale && error instanceof Doubted);
    let inDoubt = isStale;
    try {
      await this.#retries.run(async (attempt) => {
        inDoubt ||= attempt > 0;
        if (attempt > 0) await beforeRepeat?.();
        return this.#attempt(step, inDoubt, isStale);
      }, mayPass);
    } catch (error) {
      this.isUnsure ||= isPassing(error);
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
    // An overwrite leaves nothing in the trash (T6), so another client's save during earlier steps must be seen.
    const looksFirst = inDoubt || addsVersionOnly(step) || (replaces && this.#hasRunStep);
    const present = looksFirst ? await client.stat(home) : undefined;
    const isReplacing = replaces && ((!inDoubt && !present) || (await this.#mayTake(present, replaces)));
    // A call that changes nothing leaves no sign that it has arrived (T20), so none is sent for what is done.
    if (present && (await this.#isAdded(step, present))) return;
    if (present && !isReplacing && addsVersionOnly(step)) return;
    try {
      await addContent(client, home, content, isReplacing ? 'rewrite' : 'strict');
    } catch (error) {
      // The step only records a version, which a full account must do without.
      if (isReplacing && addsVersionOnly(step) && isRefusal(error, 'overquota')) return;
      // Tucha checks the quota before the name, so a repeat of a call that did work can be refused either way.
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
    // An empty file here is the cover from an attempt that broke off.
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
    // Nobody has looked at what it holds by now.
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
    // After a power cut the journal can be some steps behind, so the next one looks further.
    if (inDoubt && !source && !target && !step.optional && !isPassingName(nameOf(to))) {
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

  /** What the parent lists at a home. What only answers there is a ghost, and is cleared away (T15). */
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
