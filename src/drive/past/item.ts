import type { Attributes, Node } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import { spellable } from '../basics/names.ts';
import type { PastChunks } from '../read/chunked.ts';
import type { Entry, Series } from '../types.ts';
import type { Deletion } from './deletions.ts';

/** Tests whether a name is another spelling of the name being looked up. */
export type IsWanted = (name: string) => boolean;

/** The former attributes of a past item. For a deletion that the gateway made, this is the deleted node. */
export type Former = Attributes & Partial<Pick<Node, 'id' | 'kind' | 'hash'>>;

/** A file or folder below `/.tucha`: a trash entry, an old version, or part of a past tree. */
export interface PastItem {
  readonly entry: Entry;
  /** The Tucha item to copy from. Absent for the virtual folders that only organize such items. */
  readonly item?: Item;
  readonly chunks?: PastChunks;
  readonly deletion?: Deletion;
  readonly former?: () => Promise<Former | undefined>;
  /** Set for a folder. */
  readonly children?: () => Promise<Series<PastItem>>;
  /** Finds one child without building all the children. */
  readonly child?: (name: string, isWanted: IsWanted) => Promise<PastItem | undefined>;
}

/** Formats Unix seconds as a name that is valid on any file system. */
export function spellTime(time: number): string {
  return new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.');
}

/**
 * Returns a function that makes unique names which sort by time and keep their extension, such as `2026-03-01 09.30.00
 * report.txt`. Times are in UTC.
 */
export function datedNamer(): (time: number, name: string) => string {
  const counts = new Map<string, number>();
  let [second, date] = [Number.NaN, ''];
  // Names must be requested in time order, as duplicates are only tracked within the current second.
  return (time, name) => {
    if (time !== second) {
      [second, date] = [time, spellTime(time)];
      counts.clear();
    }
    for (let count = counts.get(`${date} ${name}`) ?? 1; ; count++) {
      const dated = `${date} ${count > 1 ? `(${count}) ` : ''}${spellable(name)}`;
      if (counts.has(dated)) continue;
      counts.set(dated, 1).set(`${date} ${name}`, count + 1);
      return dated;
    }
  };
}

/** Returns the Unix seconds at the start of a dated name, or NaN if the name has no date. */
export function timeInName(name: string): number {
  return Date.parse(`${name.slice(0, 19).replace(' ', 'T').replaceAll('.', ':')}Z`) / 1000;
}
