import type { Item } from '../../tucha/types.ts';
import type { Listing } from './listing.ts';
import type { Node } from './node.ts';

/** Another spelling in which to try a name that does not exist. */
export type Alias = (name: string) => string;

/** One name in a folder, and what is remembered of that folder. */
export interface Question {
  readonly folder: Node;
  readonly listing: Listing;
  /** As stored, if the listing has it in some spelling. */
  readonly name: string;
  /** As the client spelled it. */
  readonly wanted: string;
  readonly alias?: string;
}

/** Tucha has said something else than we remember. */
export interface Surprise {
  /** What answers at a name that we took to be free. */
  readonly stranger?: Item;
  /** The folder at the name is gone, or is another. */
  readonly isOtherFolder?: boolean;
  /** One of our own writes may be the cause. */
  readonly mayBeOurs?: boolean;
}

export function questionOf(folder: Node, listing: Listing, wanted: string, spell: Alias | undefined): Question {
  const stored = listing.spellingOf(wanted) ?? (spell && listing.spellingOf(spell(wanted)));
  return { folder, listing, name: stored ?? wanted, wanted, alias: stored === wanted ? undefined : spell?.(wanted) };
}

/** A stored name stands for another spelling only while that one is free. So both must be confirmed. */
export function partsOf(question: Question): Question[] {
  return question.name === question.wanted ? [question] : [{ ...question, name: question.wanted }, question];
}
