import type { Attributes, Node } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import { spellable } from '../basics/names.ts';
import type { PastChunks } from '../read/chunked.ts';
import type { Entry, Series } from '../types.ts';
import type { Deletion } from './deletions.ts';

/** Whether a name is another spelling of the one that is looked for. */
export type IsWanted = (name: string) => boolean;

/** The attributes that something had. For a deletion that the gateway made, this is its node. */
export type Former = Attributes & Partial<Pick<Node, 'id' | 'kind' | 'hash'>>;

/** Something below `/.tucha`. */
export interface PastItem {
  readonly entry: Entry;
  /** What a copy of it would be. Absent for the folders that only lead there. */
  readonly item?: Item;
  readonly chunks?: PastChunks;
  readonly deletion?: Deletion;
  readonly former?: () => Promise<Former | undefined>;
  /** Set for a folder. */
  readonly children?: () => Promise<Series<PastItem>>;
  /** Finds one child without making them all. */
  readonly child?: (name: string, isWanted: IsWanted) => Promise<PastItem | undefined>;
}

/** Unix seconds as a name that any file system takes. */
export function spellTime(time: number): string {
  return new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.');
}

/** Gives names that sort by time and keep their extension, such as `2026-03-01 09.30.00 report.txt`. In UTC. */
export function datedNamer(): (time: number, name: string) => string {
  const counts = new Map<string, number>();
  let [second, date] = [Number.NaN, ''];
  // They are asked for in the order of their times.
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

/** NaN if it is no dated name. */
export function timeInName(name: string): number {
  return Date.parse(`${name.slice(0, 19).replace(' ', 'T').replaceAll('.', ':')}Z`) / 1000;
}
