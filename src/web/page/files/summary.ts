import type { EntryJson, TrashJson } from '../../wire.ts';
import { formatSize } from '../format.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { type Action, openMenu } from '../ui/menu.ts';
import type { Grid } from './grid.ts';

/** What a folder has beyond the entries that are shown. */
export interface Unseen {
  readonly hidden: number;
  /** For the top of the trash. */
  readonly trash?: TrashJson;
}

/** Tucha gives a folder no size, so the files' sizes are the total only where there is no subfolder. */
function sizeOf(shown: readonly EntryJson[], { trash }: Unseen): string | false {
  if (trash) return trash.bytes > 0 && t.trashHolds(formatSize(trash.bytes));
  const bytes = shown.reduce((sum, { size }) => sum + size, 0);
  const hasFolders = shown.some(({ kind }) => kind === 'folder');
  return bytes > 0 && (hasFolders ? t.withoutFolders(formatSize(bytes)) : formatSize(bytes));
}

export function summaryOf({ shown }: Grid, unseen: Unseen): HTMLElement {
  const { hidden } = unseen;
  const parts = [shown.length > 0 && t.items(shown.length), sizeOf(shown, unseen), hidden > 0 && t.hiddenCount(hidden)];
  return h('div', { class: 'summary' }, parts.filter(Boolean).join(' · '));
}

export function selectionBar(grid: Grid, actions: readonly Action[]): HTMLElement {
  // The bar is redrawn by what its buttons do, so the focus goes back to the grid first.
  const fromGrid = (work: () => unknown) => (): unknown => {
    grid.element.focus();
    return work();
  };
  const label = t.selected(grid.selection.length);
  const common = actions.filter(({ label }) => [t.restore, t.download, t.move, t.copy, t.delete].includes(label));
  const showAll = (anchor: HTMLElement): void => openMenu(label, actions, anchor.getBoundingClientRect());
  return h(
    'div',
    { class: 'selection compact', role: 'group', 'aria-label': label },
    button(
      t.clearSelection,
      fromGrid(() => grid.clearSelection()),
      { icon: 'close', look: 'icon' },
    ),
    h('strong', {}, label),
    ...common.map(({ label, run, icon }) => button(label, fromGrid(run), { icon })),
    actions.length > common.length && button(t.actions, showAll, { icon: 'more', look: 'icon' }),
  );
}
