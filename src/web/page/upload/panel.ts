import { nameOf } from '../../../drive/paths.ts';
import { hasStatus, sentenceOf } from '../errors.ts';
import { formatSize } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { arrange, h } from '../ui/dom.ts';
import type { Job } from './job.ts';
import { isUnderWay, uploads } from './queue.ts';

const MOST_ROWS = 50;
const REDRAW_MS = 150;
const SUCCESS_SHOWN_MS = 4000;
/** What needs attention comes first. */
const STATES: readonly Job['state'][] = ['failed', 'reconnecting', 'sending', 'waiting', 'cancelled'];

interface Row {
  readonly state: Job['state'];
  readonly element: HTMLElement;
  readonly note: HTMLElement;
}

function noteOf({ state, sent, file, error }: Job): string {
  if (state === 'failed') return sentenceOf(error);
  if (state !== 'sending') return t.uploadStates[state];
  return sent < file.size ? t.partOf(formatSize(sent), formatSize(file.size)) : t.uploadStates.sending;
}

function createRow(job: Job): Row {
  const name = nameOf(job.path);
  const note = h('small', {}, noteOf(job));
  const replace = (): void => {
    job.overwrite = true;
    uploads.retry([job]);
  };
  const retry = (): void => uploads.retry([job]);
  const control = isUnderWay(job)
    ? button(t.cancelThis(name), () => uploads.cancel([job]), { icon: 'close', look: 'icon' })
    : hasStatus(job.error, 412) && may.change
      ? button(t.replace, replace)
      : button(t.retryThis(name), retry, { icon: 'restore', look: 'icon' });
  const text = h('div', { class: 'item-text' }, h('bdi', {}, name), note);
  return { state: job.state, note, element: h('li', { class: `item ${job.state}` }, text, control) };
}

export function uploadPanel(): HTMLElement {
  const title = h('strong', { role: 'status' });
  const progress = h('progress', { 'aria-label': t.uploads });
  const list = h('ul');
  const inState = (state: Job['state']): Job[] => uploads.jobs.filter((job) => job.state === state);
  const retryAll = button(t.retryAll, () => uploads.retry(inState('failed')));
  const cancelAll = button(t.cancelAll, () => uploads.cancel(uploads.jobs));
  const close = button(t.close, () => uploads.clear(), { icon: 'close', look: 'icon' });
  const head = h('div', { class: 'uploads-head' }, title, retryAll, cancelAll, close);
  const panel = h('section', { class: 'uploads', 'aria-label': t.uploads, hidden: true }, head, progress, list);
  let rows = new Map<Job, Row>();
  let isDrawDue = false;
  let hiding: number | undefined;

  function rowOf(job: Job): [Job, Row] {
    const row = rows.get(job);
    if (row?.state !== job.state) return [job, createRow(job)];
    if (job.state === 'sending') row.note.textContent = noteOf(job);
    return [job, row];
  }

  function draw(): void {
    isDrawDue = false;
    const { jobs } = uploads;
    const isBusy = jobs.some(isUnderWay);
    const done = inState('done').length;
    const heading = (isBusy ? t.uploading : t.uploaded)(done, jobs.length);
    if (title.textContent !== heading) title.textContent = heading;
    const counted = jobs.filter((job) => isUnderWay(job) || job.state === 'done');
    // One more for each file, so that empty ones count.
    progress.max = counted.reduce((sum, { file }) => sum + file.size + 1, 0) || 1;
    progress.value = counted.reduce((sum, job) => sum + (job.state === 'done' ? job.file.size + 1 : job.sent), 0);
    panel.hidden = jobs.length === 0;
    progress.hidden = cancelAll.hidden = !isBusy;
    close.hidden = isBusy;
    retryAll.hidden = inState('failed').length < 2;
    rows = new Map(STATES.flatMap(inState).slice(0, MOST_ROWS).map(rowOf));
    const elements = [...rows.values()].map(({ element }) => element);
    arrange(list, elements);
    if (done > 0 && done === jobs.length) hiding = setTimeout(() => uploads.clear(), SUCCESS_SHOWN_MS);
  }

  uploads.onUpdate = () => {
    clearTimeout(hiding);
    if (!isDrawDue) setTimeout(draw, REDRAW_MS);
    isDrawDue = true;
  };
  addEventListener('beforeunload', (event) => uploads.jobs.some(isUnderWay) && event.preventDefault());
  return panel;
}
