import type { Activity } from '../types.ts';

/** The work in progress: for the status page, and so that a shutdown can wait for it. */
export class Activities {
  readonly #running = new Map<Activity, Promise<void>>();

  /** Returns the activity, whose progress the caller updates, and the function that ends it. */
  begin(kind: Activity['kind'], account: string, path: string, total?: number): [Activity, () => void] {
    const activity: Activity = { kind, account, path, started: Date.now(), done: 0, total };
    let resolve = (): void => {};
    this.#running.set(
      activity,
      new Promise((done) => {
        resolve = done;
      }),
    );
    const end = (): void => {
      this.#running.delete(activity);
      resolve();
    };
    return [activity, end];
  }

  list(): Activity[] {
    return [...this.#running.keys()].map((activity) => ({ ...activity }));
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }
}
