import type { Actor } from '../../state/index.ts';
import type { Claim, Effect, Place } from '../../state/types.ts';
import type { Content } from '../../tucha/types.ts';
import { isAscii, isChunkFolderName, isPassingName } from '../basics/names.ts';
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
  /** The home of the folder that lists it. */
  readonly folder: string;
  readonly content: Content;
}

export interface AddFolder {
  readonly do: 'add-folder';
  readonly home: string;
  /** It undoes a removal, which may have got only as far as covering the folder with an empty file (T2). */
  readonly mayBeCovered?: boolean;
  readonly inShare?: boolean;
}

/** Removes a folder if it is empty. */
export interface RemoveFolder {
  readonly do: 'remove-folder';
  readonly home: string;
  readonly folder: string;
  /** No other folder looks like it (T2), so Tucha's own call is safe. */
  readonly native: boolean;
}

/** Removes a folder with all that it holds, in one call. Only then does Tucha leave its writing guests a copy. */
export interface RemoveTree {
  readonly do: 'remove-tree';
  readonly home: string;
  readonly folder: string;
  /** The homes of its items, which that call can leave behind (T15). */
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
  /** Part of a tree: if another client has removed it meanwhile, the rest goes on. */
  readonly optional?: boolean;
}

export type Step = AddFile | RemoveFile | AddFolder | RemoveFolder | RemoveTree | Relocate;

/** Where a mounted share's files are in their owner's tree. */
export interface Mounted {
  readonly home: string;
  readonly place: Place;
}

/** All that one operation does, worked out before any of it is done. */
export interface Plan {
  /** Absent in version 1, which has no `seen`, `mounts`, `carried` or `remove-tree`. Before 4, effects are as `old-plans.ts` reads them. */
  readonly version?: 2 | 3 | 4;
  readonly kind: Activity['kind'];
  /** The paths in the account's tree that it changes. */
  readonly paths: readonly string[];
  /** The same, as locks name them. */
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
  /** Set if Tucha may have put live files in the trash with a folder (T2, T15). Its values are not used. */
  readonly swept?: readonly string[];
  /** Unix milliseconds. */
  readonly started: number;
}

const MOST_STEPS_OF_BRIEF_PLAN = 16;

/** A brief plan that cannot be finished in time is undone. */
export function isBrief(steps: readonly Step[]): boolean {
  return steps.length <= MOST_STEPS_OF_BRIEF_PLAN;
}

const MOST_STEPS_OF_BATCH = 100;

/**
 * How many steps from this one on can be under way at once. In a long plan, those that each move, remove or add a file
 * of their own can: they may be done in any order, and again.
 */
export function batchAt(steps: readonly Step[], first: number): number {
  const isLoose = (step: Step): boolean =>
    step.do === steps[first]?.do &&
    (step.do === 'remove-file' ||
      (step.do === 'add-file' && !step.replaces) ||
      (step.do === 'relocate' &&
        step.content !== undefined &&
        nameOf(step.home) === nameOf(step.to) &&
        !isPassingName(nameOf(step.to))));
  // The first step goes alone, as recovery tells by it whether the plan has begun.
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

/** A folder goes to a path outside ASCII in one call, but comes back only file by file (T1). */
export function isHardToUndo(step: Step): boolean {
  return step.do === 'remove-tree' || (step.do === 'relocate' && !step.content && !isAscii(step.to));
}

/** Plans before version 4 had Tucha record a version so. */
export function addsVersionOnly(step: Step): boolean {
  return (
    step.do === 'add-file' && step.replaces?.hash === step.content.hash && step.replaces.size === step.content.size
  );
}

/** Where a step puts something new in the account's own tree, if anywhere that a user could have shared. */
export function newHomeOf(step: Step): string[] {
  if (step.do === 'remove-file' || step.do === 'remove-folder' || step.do === 'remove-tree') return [];
  if (step.do !== 'relocate' && (step.inShare || ('replaces' in step && step.replaces))) return [];
  const home = step.do === 'relocate' ? step.to : step.home;
  return namesOf(home).some(isChunkFolderName) ? [] : [home];
}

/** Undefined where Tucha offers no way back: nothing can be removed from a mounted share (T10). */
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

/** The same plan, for an account that has another email now. */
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
