import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { nameOf } from '../../drive/paths.ts';
import { hasStatus, sentenceOf } from '../errors.ts';
import { formatSize } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { Button } from '../ui/controls.tsx';
import type { Job } from './job.ts';
import { isUnderWay, uploads } from './queue.ts';

const MOST_ROWS = 50;
const SUCCESS_SHOWN_MS = 4000;
/** What needs attention comes first. */
const STATES: readonly Job['state'][] = ['failed', 'reconnecting', 'sending', 'waiting', 'cancelled'];

function noteOf({ state, sent, file, error, isSaving }: Job): string {
  if (state === 'failed') return sentenceOf(error);
  return state !== 'sending' || isSaving ? t.uploadStates[state] : t.partOf(formatSize(sent), formatSize(file.size));
}

function controlOf(job: Job): VNode | false {
  const name = nameOf(job.path);
  if (isUnderWay(job))
    return (
      !job.isSaving && (
        <Button key="cancel" label={t.cancelThis(name)} run={() => uploads.cancel([job])} icon="close" look="icon" />
      )
    );
  if (hasStatus(job.error, 412) && may.change)
    return (
      <Button key="replace" label={t.replace} run={() => uploads.retry([Object.assign(job, { overwrite: true })])} />
    );
  return <Button key="retry" label={t.retryThis(name)} run={() => uploads.retry([job])} icon="restore" look="icon" />;
}

export function UploadPanel(): VNode | null {
  const [jobs, remark] = [uploads.shown.value, uploads.remark.value];
  const inState = (state: Job['state']): Job[] => jobs.filter((job) => job.state === state);
  const [isBusy, done, failed] = [jobs.some(isUnderWay), inState('done').length, inState('failed')];
  useLayoutEffect(() => {
    const timer =
      done > 0 && done === jobs.length && !remark ? setTimeout(() => uploads.clear(), SUCCESS_SHOWN_MS) : undefined;
    return () => clearTimeout(timer);
  }, [jobs, done, remark]);
  if (jobs.length === 0) return null;
  // One more for each file, so that empty ones count.
  const counted = jobs.filter((job) => isUnderWay(job) || job.state === 'done');
  const all = counted.reduce((sum, { file }) => sum + file.size + 1, 0) || 1;
  const sent = counted.reduce((sum, job) => sum + (job.state === 'done' ? job.file.size + 1 : job.sent), 0);
  return (
    <section class="uploads" aria-label={t.uploads}>
      <div class="uploads-head">
        <strong role="status">{(isBusy ? t.uploading : t.uploaded)(done, jobs.length)}</strong>
        {failed.length > 1 && <Button label={t.retryAll} run={() => uploads.retry(failed)} />}
        {isBusy && <Button label={t.cancelAll} run={() => uploads.cancel(jobs)} />}
        {!isBusy && <Button label={t.close} run={() => uploads.clear()} icon="close" look="icon" />}
      </div>
      {isBusy && <progress aria-label={t.uploads} max={all} value={sent} />}
      {remark && <small>{remark}</small>}
      <ul>
        {STATES.flatMap(inState)
          .slice(0, MOST_ROWS)
          .map((job) => (
            <li key={job} class={`item ${job.state}`}>
              <div class="item-text">
                <bdi>{nameOf(job.path)}</bdi>
                <small>{noteOf(job)}</small>
              </div>
              {controlOf(job)}
            </li>
          ))}
      </ul>
    </section>
  );
}
