import { parentOf } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import { formatSize, formatTime } from '../format.ts';
import { t } from '../text/index.ts';
import { h } from '../ui/dom.ts';
import { type IconName, icon } from '../ui/icons.ts';
import { folderUrl, urlOf } from '../urls.ts';
import { hasThumbnail, ICONS, kindOf, labelOf } from './kinds.ts';
import { isSharedOut } from './shared-out.ts';

/** A row that only scrolls past asks Tucha for nothing. */
const THUMBNAIL_DELAY_MS = 120;
const thumbnails = new Map<string, 'loaded' | 'failed'>();

export function thumbnailUrl({ path, hash = '' }: EntryJson, size: 'small' | 'large'): string {
  return urlOf(path, { t: 'thumbnail', size, hash });
}

function picture(entry: EntryJson): HTMLElement {
  const kind = kindOf(entry);
  const element = h('span', { class: `picture ${kind}` }, icon(ICONS[kind]));
  if (!hasThumbnail(entry)) return element;
  const src = thumbnailUrl(entry, 'small');
  const known = thumbnails.get(src);
  if (known === 'loaded') element.replaceChildren(h('img', { src, alt: '' }));
  if (known) return element;
  setTimeout(() => {
    if (!element.isConnected) return;
    const image = h('img', { src, alt: '' });
    image.onerror = () => thumbnails.set(src, 'failed');
    image.onload = () => {
      thumbnails.set(src, 'loaded');
      element.replaceChildren(image);
    };
  }, THUMBNAIL_DELAY_MS);
  return element;
}

function badge(name: IconName, label: string): HTMLElement {
  return h('span', { class: 'badge', role: 'img', 'aria-label': label, title: label }, icon(name));
}

/** Nothing in it takes Tab: the grid has the focus, and handles the keys and clicks of all rows. */
export function createRow(entry: EntryJson, index: number): HTMLElement {
  const label = labelOf(entry);
  const size = entry.kind === 'file' ? formatSize(entry.size) : '';
  const time = formatTime(entry.modified);
  const href = entry.kind === 'file' ? urlOf(entry.path) : folderUrl(entry.path);
  const note =
    entry.origin === undefined
      ? h('small', { class: 'narrow' }, size ? `${size} · ${time}` : time)
      : h('small', {}, t.wasIn(parentOf(entry.origin)));
  return h(
    'div',
    { role: 'row', class: 'row', 'data-index': index, 'aria-rowindex': index + 2 },
    h(
      'div',
      { role: 'gridcell', class: 'check' },
      h('input', { type: 'checkbox', tabindex: -1, 'aria-label': t.select(label) }),
    ),
    h(
      'div',
      { role: 'gridcell', class: 'name', id: `entry-${index}` },
      picture(entry),
      h('div', {}, h('a', { href, tabindex: -1, title: label, draggable: 'false' }, h('bdi', {}, label)), note),
      entry.mount && badge('people', t.sharedWithYou),
      isSharedOut(entry.path) && badge('people', t.sharedByYou),
      entry.link !== undefined && badge('link', t.hasLink),
    ),
    h('div', { role: 'gridcell', class: 'size' }, size),
    h('div', { role: 'gridcell', class: 'modified' }, time),
    h(
      'div',
      { role: 'gridcell', class: 'more' },
      h('button', { class: 'icon', tabindex: -1, 'aria-label': t.actionsFor(label) }, icon('more')),
    ),
  );
}
