import type { Content, Item } from '../../tucha/types.ts';
import { spellable } from '../basics/names.ts';
import { nameOf } from '../paths.ts';
import type { Entry, Series } from '../types.ts';
import type { Deletion } from './deletions.ts';
import type { PastChunks } from './trash.ts';

/** Whether a name is another spelling of the one that is looked for. */
export type IsWanted = (name: string) => boolean;

/** Something below `/.tucha`. */
export interface PastNode {
  readonly entry: Entry;
  /** What a copy of it would be. Absent for the folders that only lead there. */
  readonly item?: Item;
  readonly chunks?: PastChunks;
  readonly deletion?: Deletion;
  /** Set for a folder. */
  readonly children?: () => Promise<Series<PastNode>>;
  /** Finds one child without making them all. */
  readonly child?: (name: string, isWanted: IsWanted) => Promise<PastNode | undefined>;
}

export function pastEntry(path: string, time: number, content?: Content): Entry {
  const { hash = '', size = 0 } = content ?? {};
  const kind = content ? 'file' : 'folder';
  return { name: nameOf(path), path, kind, size, hash, modified: time, created: time, stored: time, properties: [] };
}

/** Gives names that sort by time and keep their extension, such as `2026-03-01 09.30.00 report.txt`. In UTC. */
export function datedNamer(): (time: number, name: string) => string {
  const counts = new Map<string, number>();
  let [second, date] = [Number.NaN, ''];
  // They are asked for in the order of their times.
  return (time, name) => {
    if (time !== second) {
      [second, date] = [time, new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.')];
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
