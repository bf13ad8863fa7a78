import type { EntryJson } from '../../wire.ts';
import { t } from '../text/index.ts';
import { arrange, h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { COLUMNS, type Column, filtered, nextOrder, savedOrder, sorted } from './order.ts';
import { createRow } from './row.ts';

/** As `.row` has it in the style sheet. */
const ROW_HEIGHT = 52;
const SPARE_ROWS = 8;
const LEAST_TILE = { narrow: 110, wide: 160 };
const NARROW_GRID = 600;
/** The name below a tile's picture. */
const CAPTION_HEIGHT = 28;

/** A folder's entries, sorted and filtered, with a cursor and a selection. Only rows in sight exist as elements. */
export class Grid {
  readonly element: HTMLElement;
  /** What passes the filter, in order. */
  shown: readonly EntryJson[] = [];
  cursor = 0;
  onUpdate?: () => void;
  #all: readonly EntryJson[] = [];
  #filter = '';
  #isTiled = false;
  #order = savedOrder();
  #selected = new Set<string>();
  #rows = new Map<number, HTMLElement>();
  readonly #body = h('div', { role: 'rowgroup', class: 'rows' });
  readonly #selectAll = h('input', { type: 'checkbox', 'aria-label': t.selectAll });
  readonly #heads: ReadonlyMap<Column, HTMLElement>;

  constructor(label: string, titles: Readonly<Record<Column, string>>, signal: AbortSignal) {
    this.#heads = new Map(COLUMNS.map((column) => [column, this.#head(column, titles[column])]));
    const head = h(
      'div',
      { role: 'row', class: 'row head', 'aria-rowindex': 1 },
      h('div', { role: 'columnheader', class: 'check' }, this.#selectAll),
      ...this.#heads.values(),
      h('div', { role: 'columnheader', class: 'more' }, h('span', { class: 'unseen' }, t.actions)),
    );
    const attributes = { role: 'grid', class: 'grid', tabindex: 0, 'aria-multiselectable': 'true' };
    this.element = h('div', { ...attributes, 'aria-label': label, onscroll: () => this.#draw() }, head, this.#body);
    // A busy Chromium can scroll and not tell the page until the next frame, which nothing else may ask for.
    this.element.addEventListener('wheel', () => requestAnimationFrame(() => this.#draw()), { passive: true });
    this.#selectAll.onchange = () => this.select(0, this.shown.length - 1, this.#selectAll.checked);
    const resizing = new ResizeObserver(() => this.#draw());
    resizing.observe(this.element);
    signal.addEventListener('abort', () => resizing.disconnect());
  }

  get total(): number {
    return this.#all.length;
  }

  /** Never what the filter hides, so that nothing unseen is moved or deleted. */
  get selection(): EntryJson[] {
    return this.shown.filter(({ path }) => this.#selected.has(path));
  }

  /** How many entries stand side by side. */
  get across(): number {
    const width = this.#body.clientWidth;
    return this.#isTiled ? Math.max(2, Math.floor(width / LEAST_TILE[width < NARROW_GRID ? 'narrow' : 'wide'])) : 1;
  }

  get rowsInSight(): number {
    return Math.max(1, Math.floor(this.element.clientHeight / this.#lineHeight) - 1) * this.across;
  }

  get #lineHeight(): number {
    return this.#isTiled ? Math.floor(this.#body.clientWidth / this.across) + CAPTION_HEIGHT : ROW_HEIGHT;
  }

  setTiled(isTiled: boolean): void {
    this.#isTiled = isTiled;
    this.element.classList.toggle('tiles', isTiled);
    this.#rows.clear();
    this.moveCursor(this.cursor);
  }

  isSelected(index: number): boolean {
    return this.#selected.has(this.shown[index]?.path ?? '');
  }

  rowAt(index: number): HTMLElement | undefined {
    return this.#rows.get(index);
  }

  setEntries(entries: readonly EntryJson[]): void {
    const atCursor = this.shown[this.cursor]?.path;
    this.#all = sorted(entries, this.#order);
    this.#show(atCursor);
  }

  setFilter(filter: string): void {
    this.#filter = filter;
    this.cursor = this.element.scrollTop = 0;
    this.#show();
  }

  select(from: number, to: number, selected: boolean): void {
    for (const { path } of this.shown.slice(Math.min(from, to), Math.max(from, to) + 1)) {
      if (selected) this.#selected.add(path);
      else this.#selected.delete(path);
    }
    this.#update();
  }

  clearSelection(): void {
    this.select(0, this.shown.length, false);
  }

  moveCursor(index: number): void {
    this.cursor = Math.max(0, Math.min(index, this.shown.length - 1));
    this.#draw();
    this.rowAt(this.cursor)?.scrollIntoView({ block: 'nearest' });
  }

  #head(column: Column, title: string): HTMLElement {
    const onclick = (): void => {
      this.#order = nextOrder(this.#order, column);
      this.#all = sorted(this.#all, this.#order);
      this.setFilter(this.#filter);
    };
    return h('div', { role: 'columnheader', class: column }, h('button', { onclick }, title, icon('up')));
  }

  #show(cursorPath?: string): void {
    this.shown = filtered(this.#all, this.#filter);
    this.#selected = new Set(this.selection.map(({ path }) => path));
    const found = this.shown.findIndex(({ path }) => path === cursorPath);
    this.cursor = found >= 0 ? found : Math.max(0, Math.min(this.cursor, this.shown.length - 1));
    this.#rows.clear();
    this.element.setAttribute('aria-rowcount', String(this.shown.length + 1));
    const direction = this.#order.descending ? 'descending' : 'ascending';
    for (const [column, head] of this.#heads) {
      head.setAttribute('aria-sort', column === this.#order.column ? direction : 'none');
    }
    this.#update();
  }

  #update(): void {
    const { size } = this.#selected;
    this.#selectAll.checked = size > 0 && size === this.shown.length;
    this.#selectAll.indeterminate = size > 0 && size < this.shown.length;
    this.#draw();
    this.onUpdate?.();
  }

  #draw(): void {
    const [across, height] = [this.across, this.#lineHeight];
    this.#body.style.height = `${Math.ceil(this.shown.length / across) * height}px`;
    this.#body.style.setProperty('--across', String(across));
    this.#body.style.setProperty('--height', `${height}px`);
    const spare = Math.max(SPARE_ROWS, 3 * across);
    const first = Math.floor(this.element.scrollTop / height) * across - spare;
    const inSight = Array.from({ length: this.rowsInSight + 2 * spare }, (_, offset) => first + offset);
    const rows = new Map<number, HTMLElement>();
    // The cursor's row stays, as a screen reader is on it.
    for (const index of [...new Set([...inSight, this.cursor])].sort((a, b) => a - b)) {
      const entry = this.shown[index];
      if (!entry) continue;
      const row = this.#rows.get(index) ?? createRow(entry, index);
      row.style.top = `${Math.floor(index / across) * height}px`;
      row.style.setProperty('--place', String(index % across));
      row.classList.toggle('cursor', index === this.cursor);
      row.setAttribute('aria-selected', String(this.isSelected(index)));
      (row.querySelector('input') as HTMLInputElement).checked = this.isSelected(index);
      rows.set(index, row);
    }
    this.#rows = rows;
    arrange(this.#body, [...rows.values()]);
    if (rows.size > 0) this.element.setAttribute('aria-activedescendant', `entry-${this.cursor}`);
    else this.element.removeAttribute('aria-activedescendant');
  }
}
