import type { EntryJson } from '../../wire.ts';
import { request } from '../api.ts';
import { sentenceOf } from '../errors.ts';
import { formatSize } from '../format.ts';
import { closeOnBack } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, emptyState } from '../ui/controls.ts';
import { showModal } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { onSwipe } from '../ui/swipe.ts';
import { decodeText } from './decode.ts';
import { contentUrl, download } from './download.ts';
import { hasThumbnail, ICONS, kindOf, labelOf } from './kinds.ts';
import { isOfficeFile, openInOffice } from './office.ts';
import { thumbnailUrl } from './row.ts';

const TEXT_BYTES = 256 * 1024;
/** A larger photo is shown as Tucha's reduced copy. */
const WHOLE_IMAGE_BYTES = 4 * 1024 * 1024;

function noPreview(file: EntryJson, sentence = t.noPreview): HTMLElement {
  const kind = kindOf(file);
  const inTab = { class: 'button', href: contentUrl(file), target: '_blank', rel: 'noopener' };
  const isForOffice = may.openInOffice && isOfficeFile(file) && file.origin === undefined;
  const offers = h(
    'div',
    { class: 'programs' },
    kind === 'pdf' && h('a', inTab, icon('open'), t.openInTab),
    isForOffice && button(t.openInOffice, () => openInOffice(file), { icon: 'open' }),
    button(t.download, () => download([file]), { icon: 'download' }),
  );
  return emptyState(ICONS[kind], kind === 'pdf' || isOfficeFile(file) ? formatSize(file.size) : sentence, offers);
}

function textPreview(file: EntryJson): HTMLElement {
  const isCut = file.size > TEXT_BYTES;
  const element = h('div', { class: 'sheet-of-text', tabindex: 0 }, h('p', { class: 'loading' }, t.loading));
  request('GET', contentUrl(file), { headers: isCut ? { Range: `bytes=0-${TEXT_BYTES - 1}` } : {} }).then(
    (bytes) =>
      element.replaceChildren(h('pre', {}, decodeText(bytes, isCut)), isCut ? h('small', {}, t.textIsCut) : ''),
    (error) => element.replaceWith(noPreview(file, sentenceOf(error))),
  );
  return element;
}

export function previewOf(file: EntryJson): HTMLElement {
  const kind = kindOf(file);
  if (kind === 'text') return textPreview(file);
  if (kind === 'pdf' && navigator.pdfViewerEnabled) return h('iframe', { src: contentUrl(file), title: file.name });
  if (kind !== 'image' && kind !== 'video' && kind !== 'audio') return noPreview(file);
  const sources = [contentUrl(file)];
  if (hasThumbnail(file) && file.size > WHOLE_IMAGE_BYTES) sources.unshift(thumbnailUrl(file, 'large'));
  const media =
    kind === 'image'
      ? h('img', { alt: labelOf(file) })
      : h(kind, { controls: true, playsinline: true, autoplay: true });
  function tryNext(): void {
    const source = sources.shift();
    if (source) media.src = source;
    else media.replaceWith(noPreview(file, t.cannotShow));
  }
  media.onerror = tryNext;
  tryNext();
  return media;
}

/** Resolves to the file that was shown last. */
export async function openPreview(files: readonly EntryJson[], first: EntryJson): Promise<EntryJson> {
  let file = first;
  const title = h('h2', { id: 'preview-title' });
  const stage = h('div', { class: 'stage' });

  function clearStage(): void {
    // A player that is only taken off the page goes on fetching.
    const player = stage.querySelector<HTMLMediaElement>('video, audio');
    player?.removeAttribute('src');
    player?.load();
    if (stage.contains(document.activeElement)) close.focus();
  }

  function step(by: number): void {
    file = files.at((files.indexOf(file) + by) % files.length) ?? file;
    clearStage();
    title.textContent = labelOf(file);
    stage.replaceChildren(previewOf(file));
  }

  const close = button(t.close, () => dialog.close(), { icon: 'close', look: 'icon' });
  close.autofocus = true;
  const bar = h(
    'div',
    { class: 'preview-bar' },
    title,
    files.length > 1 && button(t.previous, () => step(-1), { icon: 'left', look: 'icon' }),
    files.length > 1 && button(t.next, () => step(1), { icon: 'right', look: 'icon' }),
    button(t.download, () => download([file]), { icon: 'download', look: 'icon' }),
    close,
  );
  const problem = h('p', { class: 'problem', role: 'alert' });
  const dialog = h('dialog', { class: 'preview', 'aria-labelledby': title.id }, bar, problem, stage);
  dialog.onkeydown = ({ key, target }) => {
    // In a player the arrows seek.
    if (target instanceof HTMLMediaElement || files.length === 1) return;
    if (key === 'ArrowLeft' || key === 'ArrowRight') step(key === 'ArrowLeft' ? -1 : 1);
  };
  if (files.length > 1) onSwipe(stage, step);
  step(0);
  closeOnBack(dialog);
  await showModal(dialog);
  clearStage();
  return file;
}
