import { isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../../drive/paths.ts';
import type { EntryJson, TrashJson } from '../../wire.ts';
import { api, list } from '../api.ts';
import { onChange } from '../changes.ts';
import { hasStatus, isAbort, sentenceOf } from '../errors.ts';
import { formatSize } from '../format.ts';
import { navigate, type View } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, emptyState } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { openMenu } from '../ui/menu.ts';
import { acceptDrops } from '../upload/sources.ts';
import { folderUrl } from '../urls.ts';
import { actionsFor } from './actions.ts';
import { Grid } from './grid.ts';
import { listenToGrid } from './grid-input.ts';
import { folderHeading, titleOf, trailOf } from './heading.ts';
import { openPreview } from './preview.ts';

/** Going up puts the cursor on the folder just left. */
let lastFolder: string | undefined;

function filterBox(grid: Grid): HTMLInputElement {
  const input = h('input', { type: 'search', placeholder: t.filter, 'aria-label': t.filter, autocomplete: 'off' });
  input.oninput = () => grid.setFilter(input.value);
  input.onkeydown = (event) => {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    event.preventDefault();
    grid.element.focus();
  };
  grid.element.addEventListener('keydown', (event) => {
    if (event.key !== '/' && event.code !== 'Slash') return;
    event.preventDefault();
    input.focus();
  });
  return input;
}

/** `held` is all that the trash holds, which is more than its top level shows. */
function summaryOf(grid: Grid, held?: TrashJson): HTMLElement {
  const { selection, shown } = grid;
  if (selection.length === 0) {
    const bytes = shown.reduce((sum, { size }) => sum + size, 0);
    const size = held ? held.bytes > 0 && t.trashHolds(formatSize(held.bytes)) : bytes > 0 && formatSize(bytes);
    return h(
      'div',
      { class: 'summary' },
      [shown.length > 0 && t.items(shown.length), size].filter(Boolean).join(' · '),
    );
  }
  // The bar is redrawn by what its buttons do, so the focus goes back to the grid first.
  const fromGrid = (work: () => unknown) => (): unknown => {
    grid.element.focus();
    return work();
  };
  const label = t.selected(selection.length);
  const actions = actionsFor(selection);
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

function nothingShown(folder: string, grid: Grid, canAdd: boolean): HTMLElement {
  if (grid.total > 0) return emptyState('search', t.nothingMatches);
  if (folder === TRASH_FOLDER) return emptyState('trash', t.trashIsEmpty);
  return emptyState('folder', canAdd ? t.dropFilesHere : t.folderIsEmpty);
}

export function folderView(folder: string, signal: AbortSignal): View {
  const title = titleOf(folder);
  const canAdd = may.add && !isWithin(folder, RESERVED_FOLDER);
  const columns = isWithin(folder, TRASH_FOLDER) ? { ...t.columns, modified: t.deletedColumn } : t.columns;
  const grid = new Grid(title, columns, signal);
  const summary = h('div', { class: 'summary' });
  const notice = h('div', { class: 'notice' }, h('p', { class: 'loading' }, t.loading));
  const toolbar = h(
    'div',
    { class: 'toolbar' },
    h('div', { class: 'filter' }, icon('search'), filterBox(grid)),
    summary,
  );
  const element = h('div', { class: 'files' }, folderHeading(folder), toolbar, grid.element, notice);
  let cameFrom = lastFolder;
  lastFolder = folder;

  function pointAt(path: string | undefined): void {
    const index = grid.shown.findIndex((entry) => entry.path === path);
    if (index >= 0) grid.moveCursor(index);
  }

  async function open(entry: EntryJson): Promise<void> {
    if (entry.kind === 'folder') return navigate(folderUrl(entry.path));
    const files = grid.shown.filter(({ kind }) => kind === 'file');
    pointAt((await openPreview(files, entry)).path);
  }

  function goUp(): void {
    const parent = trailOf(folder).at(-1);
    if (parent) navigate(folderUrl(parent));
  }

  let latest = 0;
  let held: TrashJson | undefined;
  async function load(): Promise<void> {
    const turn = ++latest;
    try {
      const entries = await list(folder, signal);
      const totals = folder === TRASH_FOLDER ? await api.get<TrashJson>('trash') : undefined;
      if (turn !== latest) return;
      held = totals;
      grid.setEntries(entries);
      pointAt(cameFrom);
      cameFrom = undefined;
    } catch (error) {
      if (turn !== latest || isAbort(error)) return;
      grid.setEntries([]);
      const wayOn = hasStatus(error, 404) ? button(t.toFiles, () => navigate(folderUrl('/'))) : button(t.retry, load);
      notice.replaceChildren(emptyState('warning', sentenceOf(error), wayOn));
    }
  }

  grid.onUpdate = () => {
    toolbar.lastElementChild?.replaceWith(summaryOf(grid, held));
    notice.replaceChildren(grid.shown.length > 0 ? '' : nothingShown(folder, grid, canAdd));
  };
  listenToGrid(grid, { open, goUp, actionsFor });
  if (canAdd) acceptDrops(element, folder);
  onChange(load, signal);
  void load();
  return { title, element, focus: grid.element };
}
