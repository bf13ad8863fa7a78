import { isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../../drive/paths.ts';
import type { EntryJson, TrashJson } from '../../wire.ts';
import { api, describeFolder } from '../api.ts';
import { onChange } from '../changes.ts';
import { hasStatus, isAbort, sentenceOf } from '../errors.ts';
import { recall, remember } from '../preferences.ts';
import { navigate, type View } from '../router.ts';
import { session } from '../session.ts';
import { t } from '../text/index.ts';
import { button, emptyState } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { acceptDrops } from '../upload/sources.ts';
import { folderUrl } from '../urls.ts';
import { searchUrl } from '../views/search.ts';
import { actionsFor } from './actions.ts';
import { Grid } from './grid.ts';
import { listenToGrid } from './grid-input.ts';
import { folderHeading, titleOf, trailOf } from './heading.ts';
import { isHidden } from './hidden.ts';
import { openPreview } from './preview.ts';
import { NO_RIGHTS, type Rights, rightsIn } from './rights.ts';
import { loadSharedOut } from './shared-out.ts';
import { selectionBar, summaryOf, type Unseen } from './summary.ts';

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

function layoutSwitch(grid: Grid): HTMLElement {
  const element = button(t.photoGrid, () => show(element.getAttribute('aria-pressed') !== 'true'), {
    icon: 'tiles',
    look: 'icon',
  });
  function show(isTiled: boolean): void {
    element.setAttribute('aria-pressed', String(isTiled));
    remember('layout', isTiled ? 'tiles' : undefined);
    grid.setTiled(isTiled);
  }
  show(recall('layout') === 'tiles');
  return element;
}

function nothingShown(folder: string, grid: Grid, canAdd: boolean, text: string): HTMLElement {
  const maySearch = !session.visited && !isWithin(folder, RESERVED_FOLDER);
  const search = maySearch && button(t.searchBelow, () => navigate(searchUrl(folder, text)));
  if (grid.total > 0) return emptyState('search', t.nothingMatches, search);
  if (folder === TRASH_FOLDER) return emptyState('trash', t.trashIsEmpty);
  return emptyState('folder', canAdd ? t.dropFilesHere : t.folderIsEmpty);
}

export function folderView(folder: string, signal: AbortSignal): View {
  const title = titleOf(folder);
  /** Nothing is offered until the listing has said what can work. */
  let rights = NO_RIGHTS;
  const columns = isWithin(folder, TRASH_FOLDER) ? { ...t.columns, modified: t.deletedColumn } : t.columns;
  const grid = new Grid(title, columns, signal);
  const summary = h('div', { class: 'summary' });
  const notice = h('div', { class: 'notice' }, h('p', { class: 'loading' }, t.loading));
  const filter = filterBox(grid);
  const toolbar = h(
    'div',
    { class: 'toolbar' },
    h('div', { class: 'filter' }, icon('search'), filter),
    layoutSwitch(grid),
    summary,
  );
  const element = h('div', { class: 'files' }, folderHeading(folder, rights), toolbar, grid.element, notice);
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

  function setRights(found: Rights): void {
    if (found.add !== rights.add) element.firstElementChild?.replaceWith(folderHeading(folder, found));
    rights = found;
  }

  let latest = 0;
  let unseen: Unseen = { hidden: 0 };
  async function load(): Promise<void> {
    const turn = ++latest;
    try {
      const [listing] = await Promise.all([describeFolder(folder, signal), loadSharedOut()]);
      const trash = folder === TRASH_FOLDER ? await api.get<TrashJson>('trash') : undefined;
      if (turn !== latest) return;
      const entries = listing.entries.filter((entry) => !isHidden(entry));
      unseen = { hidden: listing.entries.length - entries.length, trash };
      setRights(rightsIn(listing));
      grid.setEntries(entries);
      pointAt(cameFrom);
      cameFrom = undefined;
    } catch (error) {
      if (turn !== latest || isAbort(error)) return;
      grid.setEntries([]);
      const wayOn = hasStatus(error, 404)
        ? button(session.visited ? titleOf('/') : t.toFiles, () => navigate(folderUrl('/')))
        : button(t.retry, load);
      notice.replaceChildren(emptyState('warning', sentenceOf(error), wayOn));
    }
  }

  grid.onUpdate = () => {
    const { selection } = grid;
    const bar = selection.length > 0 ? selectionBar(grid, actionsFor(selection, rights)) : summaryOf(grid, unseen);
    toolbar.lastElementChild?.replaceWith(bar);
    notice.replaceChildren(grid.shown.length > 0 ? '' : nothingShown(folder, grid, rights.add, filter.value));
  };
  listenToGrid(grid, { open, goUp, actionsFor: (entries) => actionsFor(entries, rights) });
  acceptDrops(element, folder, () => rights.add);
  onChange(load, signal);
  void load();
  return { title, element, focus: grid.element };
}
