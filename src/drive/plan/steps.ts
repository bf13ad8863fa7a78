import type { Actor } from '../../state/index.ts';
import type { Claim, Effect, Place } from '../../state/types.ts';
import type { Content } from '../../tucha/types.ts';
import { isAscii, isChunkFolderName, isTemporaryName } from '../basics/names.ts';
import { childOf, nameOf, namesOf, parentOf } from '../paths.ts';
import type { Activity } from '../types.ts';

// The journal stores these as JSON, and every later release must be able to run them.

interface OfFile {
  /** Tucha's time of the file that the step removes, replaces or moves, when it was planned. */
  readonly seen?: number;
}

export interface AddFile extends OfFile {
  readonly do: 'add-file';
  readonly home: string;
  readonly content: Content;
  readonly replaces?: Content;
  readonly inShare?: boolean;
}

export interface RemoveFile extends OfFile {
  readonly do: 'remove-file';
  readonly home: string;
  /** The home of the folder that lists the file. */
  readonly folder: string;
  readonly content: Content;
}

export interface AddFolder {
  readonly do: 'add-folder';
  readonly home: string;
  /** The step undoes a removal, which may have stopped after replacing the folder with an empty file (T2). */
  readonly mayBeCovered?: boolean;
  readonly inShare?: boolean;
}

/** Removes a folder if it is empty. */
export interface RemoveFolder {
  readonly do: 'remove-folder';
  readonly home: string;
  readonly folder: string;
  /** The folder has no look-alike (T2), so Tucha's own call to remove a folder is safe. */
  readonly native: boolean;
}

/** Removes a folder and its contents in one call. Only then does Tucha leave a copy to guests with write access. */
export interface RemoveTree {
  readonly do: 'remove-tree';
  readonly home: string;
  readonly folder: string;
  /** The homes of the folder's items, which the call can leave behind as ghosts (T15). */
  readonly children: readonly string[];
}

/** One `file/rename` or one `file/move`, proven safe when it was planned. */
export interface Relocate extends OfFile {
  readonly do: 'relocate';
  readonly home: string;
  readonly folder: string;
  readonly to: string;
  /** Absent for a folder. */
  readonly content?: Content;
  readonly weblink?: string;
  /** The item is part of a tree that is being moved. If another client has removed it, the plan goes on. */
  readonly optional?: boolean;
}

export type Step = AddFile | RemoveFile | AddFolder | RemoveFolder | RemoveTree | Relocate;

/** Where a mounted share's files are in their owner's tree. */
export interface Mounted {
  readonly home: string;
  readonly place: Place;
}

/** All steps and effects of one operation, worked out before any of them is done. */
export interface Plan {
  /**
   * Absent in version 1, which has no `seen`, `mounts`, `carried` or `remove-tree`. Before version 4, effects have an
   * older form, which `old-plans.ts` converts.
   */
  readonly version?: 2 | 3 | 4;
  readonly kind: Activity['kind'];
  /** The paths in the account's tree that the plan changes. */
  readonly paths: readonly string[];
  /** The same paths as places in their owners' trees, in the form that `lockPlace` gives. */
  readonly places?: readonly Place[];
  readonly owners: readonly string[];
  readonly by?: Actor;
  readonly claims: readonly Claim[];
  readonly mounts?: readonly Mounted[];
  /** Homes that subfolders get when their folder is moved in one call. */
  readonly carried?: readonly string[];
  readonly steps: readonly Step[];
  /** Applied once every step is done. */
  readonly effects: readonly Effect[];
  /** Homes of chunk folders to remove afterwards, whatever the outcome, unless a file uses them. */
  readonly discards: readonly string[];
  /** Present if Tucha may have put live files in the trash along with a folder (T2, T15). The values are not used. */
  readonly swept?: readonly string[];
  /** Unix milliseconds. */
  readonly started: number;
}

const MOST_STEPS_OF_BRIEF_PLAN = 16;

/** Whether a plan is short enough to be undone, instead of resumed later, if it cannot be finished in time. */
export function isBrief(steps: readonly Step[]): boolean {
  return steps.length <= MOST_STEPS_OF_BRIEF_PLAN;
}

const MOST_STEPS_OF_BATCH = 100;

/**
 * How many steps, starting at `first`, may run concurrently. In a long plan, consecutive steps of one kind that each
 * move, remove or add a separate file may: their order does not matter, and they can be repeated.
 */
export function batchAt(steps: readonly Step[], first: number): number {
  const isLoose = (step: Step): boolean =>
    step.do === steps[first]?.do &&
    (step.do === 'remove-file' ||
      (step.do === 'add-file' && !step.replaces) ||
      (step.do === 'relocate' &&
        step.content !== undefined &&
        nameOf(step.home) === nameOf(step.to) &&
        !isTemporaryName(nameOf(step.to))));
  // The first step runs alone, because recovery checks it to tell whether the plan has begun.
  const next = isBrief(steps) || first === 0 ? [] : steps.slice(first, first + MOST_STEPS_OF_BATCH);
  const end = next.findIndex((step) => !isLoose(step));
  return Math.max(1, end === -1 ? next.length : end);
}

export function onlyAdds(step: Step): boolean {
  return step.do === 'add-folder' || (step.do === 'add-file' && !step.replaces);
}

/** The home of a folder that the step makes, or moves in one call. */
export function newFolderOf(step: Step): string[] {
  if (step.do === 'add-folder') return [step.home];
  return step.do === 'relocate' && !step.content ? [step.to] : [];
}

/**
 * Whether undoing the step is impossible or slow. A folder moves to a non-ASCII path in one call, but can move back
 * only file by file (T1).
 */
export function isHardToUndo(step: Step): boolean {
  return step.do === 'remove-tree' || (step.do === 'relocate' && !step.content && !isAscii(step.to));
}

/**
 * Whether the step overwrites a file with its own content. Plans before version 4 did so to record a version in Tucha.
 */
export function addsVersionOnly(step: Step): boolean {
  return (
    step.do === 'add-file' && step.replaces?.hash === step.content.hash && step.replaces.size === step.content.size
  );
}

/** The home at which a step puts a new item in the account's own tree. Empty in chunk folders, which nobody shares. */
export function newHomeOf(step: Step): string[] {
  if (step.do === 'remove-file' || step.do === 'remove-folder' || step.do === 'remove-tree') return [];
  if (step.do !== 'relocate' && (step.inShare || ('replaces' in step && step.replaces))) return [];
  const home = step.do === 'relocate' ? step.to : step.home;
  return namesOf(home).some(isChunkFolderName) ? [] : [home];
}

/** The step that undoes `step`. Undefined if there is none, as nothing can be removed from a mounted share (T10). */
export function inverseOf(step: Step): Step | undefined {
  const { home } = step;
  switch (step.do) {
    case 'add-file':
      if (step.replaces) return { ...step, content: step.replaces, replaces: step.content };
      return step.inShare ? undefined : { do: 'remove-file', home, folder: parentOf(home), content: step.content };
    case 'add-folder':
      return step.inShare ? undefined : { do: 'remove-folder', home, folder: parentOf(home), native: true };
    case 'remove-file':
      return { do: 'add-file', home: properHome(step), content: step.content };
    case 'remove-folder':
      return { do: 'add-folder', home: properHome(step), mayBeCovered: true };
    case 'remove-tree':
      return undefined;
    case 'relocate':
      return { ...step, home: step.to, folder: parentOf(step.to), to: properHome(step), optional: true };
  }
}

/** Rewrites a plan for an account whose email has changed from `from` to `to`. */
export function withOwner(plan: Plan, from: string, to: string): Plan {
  const rename = (key: string, value: unknown): unknown => {
    if ((key === 'owner' || key === 'account') && value === from) return to;
    if (key === 'owners') return (value as string[]).map((owner) => (owner === from ? to : owner));
    return key === 'key' && String(value).startsWith(`${from}\n`) ? to + String(value).slice(from.length) : value;
  };
  return JSON.parse(JSON.stringify(plan), rename);
}

/** A misplaced item (T1) goes back into the folder that listed it, not to where its home pointed. */
function properHome({ home, folder }: { readonly home: string; readonly folder: string }): string {
  return childOf(folder, nameOf(home));
}
