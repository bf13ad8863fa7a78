import { childOf } from '../../../drive/paths.ts';
import type { VisitedLink } from '../../wire.ts';
import { onChange } from '../changes.ts';
import { formatSize } from '../format.ts';
import type { View } from '../router.ts';
import { t } from '../text/index.ts';
import { button, emptyState, item } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { toast } from '../ui/toast.ts';
import type { Job } from '../upload/job.ts';
import { isUnderWay, uploads } from '../upload/queue.ts';
import { frame } from './frame.ts';

/** What a drop folder's link shows its visitor: a place to add files, and those that were sent from here. */
export function dropView({ name, room = 0 }: VisitedLink, signal: AbortSignal): View {
  const jobs: Job[] = [];
  const left = h('small');
  const sent = h('ul', { 'aria-label': t.sent });
  const roomLeft = (): number =>
    jobs.reduce((rest, job) => rest - (isUnderWay(job) || job.state === 'done' ? job.file.size : 0), room);

  function draw(): void {
    left.textContent = t.roomLeft(formatSize(roomLeft()));
    const done = jobs.filter(({ state }) => state === 'done');
    sent.replaceChildren(...done.map(({ file }) => item('file', file.name, `${t.sent} · ${formatSize(file.size)}`)));
  }

  function send(files: readonly File[]): void {
    for (const file of files) {
      if (file.size > roomLeft()) {
        toast(t.tooLargeForLink(file.name));
        continue;
      }
      const job: Job = { file, path: childOf('/', file.name), overwrite: false, state: 'waiting', sent: 0 };
      jobs.push(job);
      uploads.add([job]);
    }
  }

  function choose(): void {
    const input = h('input', { type: 'file', multiple: true });
    input.onchange = () => send([...(input.files ?? [])]);
    input.click();
  }

  const zone = emptyState('upload', t.dropToSend, button(t.chooseFiles, choose, { look: 'primary' }), left);
  zone.classList.add('drop-zone');
  const view = frame(name, false, t.dropIntroduction, zone, sent);
  view.element.ondrop = ({ dataTransfer }) => {
    const items = [...(dataTransfer?.items ?? [])];
    if (items.some((one) => one.webkitGetAsEntry()?.isDirectory)) toast(t.noFoldersHere);
    send(items.flatMap((one) => (one.webkitGetAsEntry()?.isDirectory ? [] : (one.getAsFile() ?? []))));
  };
  onChange(draw, signal);
  draw();
  return view;
}
