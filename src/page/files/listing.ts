import type { Signal } from '@preact/signals';
import { computed, signal } from '@preact/signals';
import type { EntryJson } from '../../web/wire.ts';
import { recall, remember } from '../preferences.ts';
import { isHidden } from './hidden.ts';
import type { Column, Order } from './order.ts';
import { filtered, nextOrder, savedOrder, sorted } from './order.ts';
/** What a user has done with a folder's entries: their order, a filter, a cursor and a selection. */
export class Listing {
  readonly entries: Signal<readonly EntryJson[]> = signal([]);
  readonly order: Signal<Order> = signal(savedOrder());
  readonly filter: Signal<string> = signal('');
  readonly isTiled: Signal<boolean> = signal(recall('layout') === 'tiles');
  readonly scrollTop: Signal<number> = signal(0);
  /** Counts the times that the cursor was to be brought into sight. */
  readonly pointings: Signal<number> = signal(0);
  readonly #selected = signal<ReadonlySet<string>>(new Set());
  /** The index holds if the entry is gone. */
  readonly #cursor = signal<{ readonly path?: string; readonly index: number }>({ index: 0 });
  readonly #sorted = computed(() =>
    sorted(
      this.entries.value.filter((entry) => !isHidden(entry)),
      this.order.value,
    ),
  );
  readonly #shown = computed(() => filtered(this.#sorted.value, this.filter.value));
  readonly #selection = computed(() => this.shown.filter(({ path }) => this.#selected.value.has(path)));
  readonly #index = computed(() => {
    const { path, index } = this.#cursor.value;
    const found = this.shown.findIndex((entry) => entry.path === path);
    return found >= 0 ? found : Math.max(0, Math.min(index, this.shown.length - 1));
  });

  /** What passes the filter, in order. */
  get shown(): readonly EntryJson[] {
    return this.#shown.value;
  }

  get total(): number {
    return this.#sorted.value.length;
  }

  get cursor(): number {
    return this.#index.value;
  }

  /** Never what the filter hides, so that nothing unseen is moved or deleted. */
  get selection(): readonly EntryJson[] {
    return this.#selection.value;
  }

  isSelected(index: number): boolean {
    return this.#selected.value.has(this.shown[index]?.path ?? '');
  }

  setEntries(entries: readonly EntryJson[]): void {
    this.#cursor.value = { path: this.shown[this.cursor]?.path, index: this.cursor };
    this.entries.value = entries;
    this.#dropUnseen();
  }

  setFilter(filter: string): void {
    this.filter.value = filter;
    this.#dropUnseen();
    this.moveCursor(0);
  }

  sortBy(column: Column): void {
    this.order.value = nextOrder(this.order.value, column);
    this.moveCursor(0);
  }

  setTiled(isTiled: boolean): void {
    remember('layout', isTiled ? 'tiles' : undefined);
    this.isTiled.value = isTiled;
    this.moveCursor(this.cursor);
  }

  select(from: number, to: number, isSelected: boolean): void {
    const selected = new Set(this.#selected.value);
    for (const { path } of this.shown.slice(Math.min(from, to), Math.max(from, to) + 1))
      selected[isSelected ? 'add' : 'delete'](path);
    this.#selected.value = selected;
  }

  clearSelection(): void {
    this.#selected.value = new Set();
  }

  moveCursor(to: number): void {
    const index = Math.max(0, Math.min(to, this.shown.length - 1));
    this.#cursor.value = { path: this.shown[index]?.path, index };
    this.pointings.value++;
  }

  pointAt(path: string | undefined): void {
    const index = this.shown.findIndex((entry) => entry.path === path);
    if (index >= 0) this.moveCursor(index);
  }

  #dropUnseen(): void {
    this.#selected.value = new Set(this.selection.map(({ path }) => path));
  }
}
