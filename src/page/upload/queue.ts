import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import { announceChange } from '../changes.ts';
import { PageError } from '../errors.ts';
import { t } from '../text/index.ts';
import { discardParts } from './in-parts.ts';
import type { Job } from './job.ts';
import { isTransient } from './job.ts';
import { send } from './send.ts';

/** A browser opens six connections to a host. Two are left for browsing. */
const AT_ONCE = 4;
const REFRESH_MS = 2000;
const REDRAW_MS = 150;
/** A browser reports what it has sent a moment late. */
const PROGRESS_LAG_MS = 150;

export function isUnderWay({ state }: Job): boolean {
  return state === 'waiting' || state === 'sending' || state === 'reconnecting';
}

class UploadQueue {
  /** The jobs as they were a moment ago. There may be thousands, so they are not drawn at each step. */
  readonly shown: Signal<readonly Job[]> = signal([]);
  /** Said beside them. */
  readonly remark: Signal<string> = signal('');
  #jobs: Job[] = [];
  #waiting: Job[] = [];
  readonly #running = new Set<Promise<void>>();
  #refresh: number | undefined;
  #redraw: number | undefined;

  get isBusy(): boolean {
    return this.#jobs.some(isUnderWay);
  }

  /** One that has failed already is counted and listed, and not sent. */
  add(jobs: readonly Job[]): void {
    if (this.#jobs.every(({ state }) => state === 'done')) this.clear();
    this.#jobs = this.#jobs.concat(jobs);
    this.retry(jobs.filter(isUnderWay));
  }

  retry(jobs: readonly Job[]): void {
    const queued = new Set(this.#waiting);
    for (const job of jobs.filter((one) => !one.controller && one.state !== 'done' && !queued.has(one))) {
      job.state = 'waiting';
      job.sent = 0;
      this.#waiting.push(job);
    }
    this.#startMore();
  }

  /** A file that is being saved goes on, and ends as the gateway says. */
  async cancel(jobs: readonly Job[]): Promise<void> {
    for (const job of jobs) if (isUnderWay(job) && !job.controller) job.state = 'cancelled';
    this.#waiting = this.#waiting.filter(isUnderWay);
    this.#update();
    await new Promise((resolve) => setTimeout(resolve, PROGRESS_LAG_MS));
    for (const job of jobs) if (!job.isSaving) job.controller?.abort();
  }

  /** Resolves when nothing is under way any more. */
  async stop(): Promise<void> {
    if (this.isBusy) await this.cancel(this.#jobs);
    await Promise.all(this.#running);
  }

  /** Forgets the jobs that are over. */
  clear(): void {
    for (const job of this.#jobs) if (job.state === 'failed') discardParts(job);
    this.#jobs = this.#jobs.filter(isUnderWay);
    this.remark.value = '';
    this.#update();
  }

  #update(): void {
    this.#redraw ??= setTimeout(() => {
      this.#redraw = undefined;
      this.shown.value = [...this.#jobs];
    }, REDRAW_MS);
  }

  #startMore(): void {
    for (const job of this.#waiting.splice(0, AT_ONCE - this.#running.size)) {
      const running: Promise<void> = this.#run(job).then(() => {
        this.#running.delete(running);
        this.#startMore();
        if (this.#running.size === 0) this.#showResults();
        else this.#refresh ??= setTimeout(() => this.#showResults(), REFRESH_MS);
      });
      this.#running.add(running);
    }
    this.#update();
  }

  async #run(job: Job): Promise<void> {
    job.state = 'sending';
    job.controller = new AbortController();
    const { signal } = job.controller;
    try {
      await send(job, signal, () => this.#update());
      job.state = 'done';
    } catch (error) {
      if (signal.aborted) discardParts(job);
      const isInDoubt = job.inDoubt && (signal.aborted || isTransient(error));
      job.error = isInDoubt ? new PageError(t.mayHaveArrived) : error;
      job.state = signal.aborted && !isInDoubt ? 'cancelled' : 'failed';
    }
    job.controller = undefined;
  }

  #showResults(): void {
    clearTimeout(this.#refresh);
    this.#refresh = undefined;
    announceChange();
  }
}

export const uploads: UploadQueue = new UploadQueue();
