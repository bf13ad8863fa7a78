import type { DOMAttributes } from 'preact';
import type { EntryJson } from '../../web/wire.ts';
import { isPlainClick } from '../router.ts';
import { t } from '../text/index.ts';
import { act } from '../ui/act.ts';
import { keyOfAction, openMenu } from '../ui/menu.tsx';
import type { EntryAction } from './actions.ts';
import { labelOf } from './kinds.ts';
import type { Listing } from './listing.ts';
export interface GridCommands {
  open(entry: EntryJson): void;
  goUp(): void;
  toFilter(): void;
  actionsFor(entries: readonly EntryJson[]): EntryAction[];
}

function indexAt({ target }: Event): number | undefined {
  const index = (target as Element).closest<HTMLElement>('[data-index]')?.dataset.index;
  return index === undefined ? undefined : Number(index);
}

/** The selection if the cursor is in it, else the cursor's entry alone. */
function atCursor(grid: Listing): readonly EntryJson[] {
  return grid.isSelected(grid.cursor) ? grid.selection : grid.shown.slice(grid.cursor, grid.cursor + 1);
}

function showMenu(grid: Listing, commands: GridCommands, entries: readonly EntryJson[], at?: DOMRect): void {
  const anchor = at ?? document.querySelector(`[data-index="${grid.cursor}"]`)?.getBoundingClientRect();
  const [first] = entries;
  const actions = commands.actionsFor(entries);
  if (!first || !anchor || actions.length === 0) return;
  openMenu(entries.length === 1 ? labelOf(first) : t.selected(entries.length), actions, anchor);
}

function handleClick(grid: Listing, commands: GridCommands, event: MouseEvent): void {
  const index = indexAt(event);
  const entry = grid.shown[index ?? -1];
  const target = event.target as Element;
  if (index === undefined || !entry || (target.closest('a') && !isPlainClick(event))) return;
  if (target.closest('a')) event.preventDefault();
  const from = event.shiftKey ? grid.cursor : index;
  // A finger that is selecting goes on with that.
  const isSelecting = grid.selection.length > 0 && matchMedia('(pointer: coarse)').matches && !target.closest('.more');
  const selects = target.closest('.check') || !isPlainClick(event) || isSelecting;
  if (selects) grid.select(from, index, !grid.isSelected(index));
  grid.moveCursor(index);
  if (target.closest('.more')) showMenu(grid, commands, [entry], target.closest('.row')?.getBoundingClientRect());
  else if (!selects) commands.open(entry);
}

/** False if the key means nothing here. */
function handleKey(
  grid: Listing,
  commands: GridCommands,
  event: KeyboardEvent,
  { rowsInSight, across }: Shape,
): boolean {
  const { key, code, shiftKey } = event;
  const { cursor, shown } = grid;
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
  else if (key === '/' || code === 'Slash') commands.toFilter();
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
    void act(keyOfAction(action), action.run);
  }
  return true;
}

export interface Shape {
  /** How many entries stand side by side. */
  readonly across: number;
  readonly rowsInSight: number;
}

export function gridHandlers(grid: Listing, commands: GridCommands, shape: Shape): DOMAttributes<HTMLDivElement> {
  return {
    // Rows come and go as they scroll, so the focus stays on the grid.
    onMouseDown(event) {
      if (indexAt(event) === undefined) return;
      event.preventDefault();
      event.currentTarget.focus();
    },
    onClick: (event) => handleClick(grid, commands, event),
    onContextMenu(event) {
      const index = indexAt(event);
      if (index === undefined) return;
      event.preventDefault();
      grid.moveCursor(index);
      showMenu(grid, commands, atCursor(grid), new DOMRect(event.clientX, event.clientY));
    },
    onKeyDown(event) {
      if (event.target === event.currentTarget && handleKey(grid, commands, event, shape)) event.preventDefault();
    },
  };
}
