import type { VisitedLink } from '../../wire.ts';
import { describe } from '../api.ts';
import { download } from '../files/download.ts';
import { previewOf } from '../files/preview.ts';
import { formatSize, formatTime } from '../format.ts';
import type { View } from '../router.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';

/** What a file's link shows its visitor. */
export function linkedFileView({ name }: VisitedLink): View {
  const focus = h('h1', { tabindex: -1, title: name }, h('bdi', {}, name));
  const titles = h('div', { class: 'titles' }, focus);
  const heading = h('div', { class: 'heading' }, titles);
  const { element } = loaded(async () => {
    const file = await describe('/');
    titles.append(h('small', {}, `${formatSize(file.size)} · ${formatTime(file.modified)}`));
    heading.append(button(t.download, () => download([file]), { icon: 'download', look: 'primary' }));
    return [previewOf(file)];
  });
  element.classList.add('stage');
  return { title: name, focus, element: h('div', { class: 'linked-file' }, heading, element) };
}
