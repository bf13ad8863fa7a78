import type { EntryJson } from '../../web/wire.ts';
import { matcherOf } from '../../words.ts';
import { compareNames } from '../format.ts';
import { recall, remember } from '../preferences.ts';
import { labelOf } from './kinds.ts';

export const COLUMNS = ['name', 'size', 'modified'] as const;
export type Column = (typeof COLUMNS)[number];

export interface Order {
  readonly column: Column;
  readonly descending: boolean;
}

const COMPARE: Record<Column, (a: EntryJson, b: EntryJson) => number> = {
  name: (a, b) => compareNames(labelOf(a), labelOf(b)),
  size: (a, b) => a.size - b.size,
  modified: (a, b) => Number(a.modified > b.modified) - Number(a.modified < b.modified),
};

export function savedOrder(): Order {
  const [column, direction] = recall('order')?.split(' ') ?? [];
  return { column: COLUMNS.find((known) => known === column) ?? 'name', descending: direction === 'descending' };
}

/** The order after a click on a column's head. Sizes and times start with the largest and the latest. */
export function nextOrder(order: Order, column: Column): Order {
  const descending = order.column === column ? !order.descending : column !== 'name';
  remember('order', descending ? `${column} descending` : column);
  return { column, descending };
}

/** Folders come first in every order. */
export function sorted(entries: readonly EntryJson[], { column, descending }: Order): EntryJson[] {
  return entries.toSorted(
    (a, b) =>
      Number(a.kind === 'file') - Number(b.kind === 'file') ||
      COMPARE[column](a, b) * (descending ? -1 : 1) ||
      COMPARE.name(a, b),
  );
}

export function filtered(entries: readonly EntryJson[], filter: string): readonly EntryJson[] {
  const matches = matcherOf(filter);
  return filter.trim() === '' ? entries : entries.filter((entry) => matches(labelOf(entry)));
}
