import { parentOf } from '../../drive/paths.ts';
import { PageError } from '../errors.ts';
import { t } from '../text/index.ts';
import { urlOf } from '../urls.ts';
import { PART_BYTES, sendInParts } from './in-parts.ts';
import type { Job } from './job.ts';
import { commit, isTransient, modifiedSeconds, put } from './job.ts';

/** The waits between tries that get no further. After the last, the user is asked. */
const WAIT_SECONDS = [1, 2, 4, 8, 15, 30];

async function sendWhole(job: Job, signal: AbortSignal, onProgress: (bytes: number) => void): Promise<void> {
  const headers = { 'X-OC-Mtime': String(modifiedSeconds(job)), ...(!job.overwrite && { 'If-None-Match': '*' }) };
  await commit(job, put(urlOf(job.path), job.file, { headers, signal, onProgress }), signal);
}

/** Ends early when the network is back, or on cancelling. */
function wait(seconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const listening = new AbortController();
    const timer = setTimeout(end, seconds * 1000);
    function end(): void {
      clearTimeout(timer);
      listening.abort();
      resolve();
    }
    addEventListener('online', end, { signal: listening.signal });
    signal.addEventListener('abort', end, { signal: listening.signal });
  });
}

/** To a request, a file that has changed on disk since it was chosen looks like a lost connection. */
async function assertReadable({ file }: Job): Promise<void> {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new PageError(t.unreadableFile);
  }
}

export async function send(job: Job, signal: AbortSignal, onUpdate: () => void): Promise<void> {
  const onProgress = (bytes: number): void => {
    job.sent = bytes;
    job.isSaving ||= bytes === job.file.size && (!job.folders || bytes <= PART_BYTES);
    job.state = 'sending';
    onUpdate();
  };
  let failures = 0;
  let mostParts = 0;
  for (;;) {
    try {
      job.isSaving = job.file.size === 0;
      if (!job.folders)
        return await put(urlOf(job.path), job.file, {
          headers: { 'Idempotency-Key': job.key ?? '' },
          signal,
          onProgress,
        });
      await job.folders.ensure(parentOf(job.path));
      return await (job.file.size > PART_BYTES ? sendInParts : sendWhole)(job, signal, onProgress);
    } catch (error) {
      job.inDoubt ||= job.isSaving && isTransient(error);
      job.isSaving = false;
      if (signal.aborted || !isTransient(error)) throw error;
      await assertReadable(job);
      const parts = Math.floor(job.sent / PART_BYTES);
      if (parts > mostParts) [mostParts, failures] = [parts, 0];
      const seconds = WAIT_SECONDS[failures++];
      if (seconds === undefined) throw error;
      job.state = 'reconnecting';
      onUpdate();
      await wait(seconds, signal);
      signal.throwIfAborted();
    }
  }
}
