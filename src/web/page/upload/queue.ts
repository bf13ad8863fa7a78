import { announceChange } from '../changes.ts';
import { discardParts } from './in-parts.ts';
import type { Job } from './job.ts';
import { send } from './send.ts';

/** A browser opens six connections to a host. Two are left for browsing. */
const AT_ONCE = 4;
const REFRESH_MS = 2000;

export function isUnderWay({ state }: Job): boolean {
  return state === 'waiting' || state === 'sending' || state === 'reconnecting';
}

class UploadQueue {
  jobs: Job[] = [];
  onUpdate: () => void = () => {};
  #waiting: Job[] = [];
  #running = 0;
  #refresh: number | undefined;

  add(jobs: readonly Job[]): void {
    if (this.jobs.every(({ state }) => state === 'done')) this.jobs = [];
    this.jobs = this.jobs.concat(jobs);
    this.retry(jobs);
  }

  retry(jobs: readonly Job[]): void {
    for (const job of jobs) {
      job.state = 'waiting';
      job.sent = 0;
      this.#waiting.push(job);
    }
    this.#startMore();
  }

  cancel(jobs: readonly Job[]): void {
    for (const job of jobs.filter(isUnderWay)) {
      if (job.controller) job.controller.abort();
      else job.state = 'cancelled';
    }
    this.#waiting = this.#waiting.filter(isUnderWay);
    this.onUpdate();
  }

  /** Forgets the jobs that are over. */
  clear(): void {
    for (const job of this.jobs) if (job.state === 'failed') discardParts(job);
    this.jobs = this.jobs.filter(isUnderWay);
    this.onUpdate();
  }

  #startMore(): void {
    for (const job of this.#waiting.splice(0, AT_ONCE - this.#running)) void this.#run(job);
    this.onUpdate();
  }

  async #run(job: Job): Promise<void> {
    this.#running++;
    job.state = 'sending';
    job.controller = new AbortController();
    const { signal } = job.controller;
    try {
      await send(job, signal, this.onUpdate);
      job.state = 'done';
    } catch (error) {
      job.state = signal.aborted ? 'cancelled' : 'failed';
      job.error = error;
      if (signal.aborted) discardParts(job);
    }
    job.controller = undefined;
    this.#running--;
    this.#startMore();
    if (this.#running === 0) this.#showResults();
    else this.#refresh ??= setTimeout(() => this.#showResults(), REFRESH_MS);
  }

  #showResults(): void {
    clearTimeout(this.#refresh);
    this.#refresh = undefined;
    announceChange();
  }
}

export const uploads: UploadQueue = new UploadQueue();
