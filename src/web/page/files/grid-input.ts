import type { EntryJson } from '../../wire.ts';
import { isPlainClick } from '../router.ts';
import { t } from '../text/index.ts';
import { openMenu } from '../ui/menu.ts';
import { attempt } from '../ui/toast.ts';
import type { EntryAction } from './actions.ts';
import type { Grid } from './grid.ts';
import { labelOf } from './kinds.ts';

export interface GridCommands {
  open(entry: EntryJson): void;
  goUp(): void;
  actionsFor(entries: readonly EntryJson[]): EntryAction[];
}

function indexAt({ target }: Event): number | undefined {
  const index = (target as Element).closest<HTMLElement>('[data-index]')?.dataset.index;
  return index === undefined ? undefined : Number(index);
}

/** The selection if the cursor is in it, else the cursor's entry alone. */
function atCursor(grid: Grid): EntryJson[] {
  return grid.isSelected(grid.cursor) ? grid.selection : grid.shown.slice(grid.cursor, grid.cursor + 1);
}

function showMenu(grid: Grid, commands: GridCommands, entries: readonly EntryJson[], at?: DOMRect): void {
  const anchor = at ?? grid.rowAt(grid.cursor)?.getBoundingClientRect();
  const [first] = entries;
  const actions = commands.actionsFor(entries);
  if (!first || !anchor || actions.length === 0) return;
  openMenu(entries.length === 1 ? labelOf(first) : t.selected(entries.length), actions, anchor);
}

function handleClick(grid: Grid, commands: GridCommands, event: MouseEvent): void {
  const index = indexAt(event);
  const entry = grid.shown[index ?? -1];
  const target = event.target as Element;
  if (index === undefined || !entry || (target.closest('a') && !isPlainClick(event))) return;
  if (target.closest('a')) event.preventDefault();
  const from = event.shiftKey ? grid.cursor : index;
  const selects = target.closest('.check') || !isPlainClick(event);
  if (selects) grid.select(from, index, !grid.isSelected(index));
  grid.moveCursor(index);
  if (target.closest('.more')) showMenu(grid, commands, [entry]);
  else if (!selects) commands.open(entry);
}

/** False if the key means nothing here. */
function handleKey(grid: Grid, commands: GridCommands, event: KeyboardEvent): boolean {
  const { key, code, shiftKey } = event;
  const { cursor, shown, rowsInSight, across } = grid;
  if (event.ctrlKey || event.metaKey || event.altKey) {
    // By its place, which is the same in a Russian layout.
    if (code !== 'KeyA' || event.altKey) return false;
    grid.select(0, shown.length, true);
    return true;
  }
  const steps = {
    ArrowDown: across,
    ArrowUp: -across,
    ...(across > 1 && { ArrowLeft: -1, ArrowRight: 1 }),
    PageDown: rowsInSight,
    PageUp: -rowsInSight,
    End: Infinity,
    Home: -cursor,
  };
  const step = steps[key as keyof typeof steps] as number | undefined;
  const entry = shown[cursor];
  if (step !== undefined) {
    grid.moveCursor(cursor + step);
    if (shiftKey) grid.select(cursor, grid.cursor, true);
  } else if (key === 'Backspace') commands.goUp();
  else if (key === 'Escape') grid.clearSelection();
  else if (!entry) return false;
  else if (key === ' ') grid.select(cursor, cursor, !grid.isSelected(cursor));
  else if (key === 'Enter') commands.open(entry);
  else if (key === 'ArrowRight' || key === 'ContextMenu' || (key === 'F10' && shiftKey)) {
    grid.moveCursor(cursor);
    showMenu(grid, commands, atCursor(grid));
  } else {
    const { selection } = grid;
    const action = commands.actionsFor(selection.length > 0 ? selection : [entry]).find((one) => one.key === key);
    if (!action) return false;
    void attempt(action.run);
  }
  return true;
}

export function listenToGrid(grid: Grid, commands: GridCommands): void {
  const { element } = grid;
  // Rows come and go as they scroll, so the focus stays on the grid.
  element.onmousedown = (event) => {
    if (indexAt(event) === undefined) return;
    event.preventDefault();
    element.focus();
  };
  element.onclick = (event) => handleClick(grid, commands, event);
  element.oncontextmenu = (event) => {
    const index = indexAt(event);
    if (index === undefined) return;
    event.preventDefault();
    grid.moveCursor(index);
    showMenu(grid, commands, atCursor(grid), new DOMRect(event.clientX, event.clientY));
  };
  element.onkeydown = (event) => {
    if (event.target === element && handleKey(grid, commands, event)) event.preventDefault();
  };
}
