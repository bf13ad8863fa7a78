import { parentOf } from '../../../drive/paths.ts';
import type { EntryJson, HitsJson } from '../../wire.ts';
import { findIn } from '../api.ts';
import { onChange } from '../changes.ts';
import { isAbort, sentenceOf } from '../errors.ts';
import { folderLabel } from '../files/folder-picker.ts';
import { isHidden } from '../files/hidden.ts';
import { ICONS, kindOf } from '../files/kinds.ts';
import { openPreview } from '../files/preview.ts';
import { formatSize, formatTime } from '../format.ts';
import { isPlainClick, routeLink, type View } from '../router.ts';
import { t } from '../text/index.ts';
import { button, emptyState, item } from '../ui/controls.ts';
import { type Child, h, present } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { folderUrl, pathOfLocation, urlOf } from '../urls.ts';
import { frame } from './frame.ts';

const TYPING_MS = 250;
/** While the gateway is still learning the folders. */
const AGAIN_MS = 3000;

/** It is there again after a look at one of the hits. */
let typed = '';

export function searchUrl(folder: string, text: string): string {
  typed = text;
  return `${folderUrl(folder)}#search`;
}

function hitItem(entry: EntryJson, all: readonly EntryJson[]): HTMLElement {
  const { kind, name, path, size, modified } = entry;
  const title = kind === 'folder' ? routeLink(folderUrl(path), name) : h('a', { href: urlOf(path) }, name);
  title.addEventListener('click', (event) => {
    if (kind === 'folder' || !isPlainClick(event)) return;
    event.preventDefault();
    void openPreview(
      all.filter((one) => one.kind === 'file'),
      entry,
    );
  });
  const folder = parentOf(path);
  const where = routeLink(folderUrl(folder), h('bdi', {}, folder === '/' ? t.sections.files : folder));
  return item(
    ICONS[kindOf(entry)],
    title,
    h('span', {}, where, kind === 'file' && ` · ${formatSize(size)} · ${formatTime(modified)}`),
  );
}

/** Names below the folder in the address, or without a text, its recent files. */
export function searchView(signal: AbortSignal): View {
  const folder = pathOfLocation();
  const input = h('input', {
    type: 'search',
    value: typed,
    placeholder: t.partOfName,
    'aria-label': t.sections.search,
    autocomplete: 'off',
    maxlength: 255,
  });
  const results = h('div', { class: 'hits' }, h('p', { class: 'loading' }, t.loading));
  let asking = new AbortController();
  let timer: number | undefined;

  function stop(): void {
    asking.abort();
    clearTimeout(timer);
  }

  function draw(text: string, entries: readonly EntryJson[], { next, complete }: HitsJson): Child[] {
    const shown = entries.filter((entry) => !isHidden(entry));
    return [
      text === '' && h('h2', {}, t.recentFiles),
      !complete && h('p', { class: 'introduction', role: 'status' }, t.stillLearning),
      shown.length > 0
        ? h('ul', {}, ...shown.map((entry) => hitItem(entry, shown)))
        : complete && emptyState('search', text ? t.noHits : t.noFiles),
      next !== undefined &&
        h(
          'div',
          {},
          button(t.showMore, () => load(entries, next)),
        ),
    ];
  }

  async function load(before: readonly EntryJson[] = [], after?: string): Promise<void> {
    stop();
    asking = new AbortController();
    const text = typed.trim();
    try {
      const hits = await findIn(
        folder,
        text ? { t: 'search', q: text, ...(after && { after }) } : { t: 'recent' },
        asking.signal,
      );
      results.replaceChildren(...present(draw(text, [...before, ...hits.entries], hits)));
      if (!hits.complete && !after) timer = setTimeout(() => document.hidden || load(), AGAIN_MS);
    } catch (error) {
      if (!isAbort(error))
        results.replaceChildren(
          emptyState(
            'warning',
            sentenceOf(error),
            button(t.retry, () => load()),
          ),
        );
    }
  }

  input.oninput = () => {
    typed = input.value;
    stop();
    timer = setTimeout(load, TYPING_MS);
  };
  signal.addEventListener('abort', stop);
  onChange(() => load(), signal);
  void load();
  const introduction = folder === '/' ? t.searchIntroduction : t.searchIn(folderLabel(folder));
  return {
    ...frame(
      t.sections.search,
      false,
      introduction,
      h('div', { class: 'filter wide' }, icon('search'), input),
      results,
    ),
    focus: input,
  };
}
