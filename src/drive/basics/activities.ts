import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Cluster } from '../../state/index.ts';
import type { Activity } from '../types.ts';

const TOPIC = 'operations';
const TELL_EVERY_MS = 1000;

type Told = readonly [node: string, operations: Activity[]];

/** Tracks the work in progress, so that the status page and the web UI can show it and a shutdown can wait for it. */
export class Activities {
  readonly #running = new Map<Activity, Promise<void>>();
  readonly #cluster: Cluster;
  readonly #id = randomUUID();
  /** The other gateways' operations. A browser's next request may reach any gateway. */
  readonly #elsewhere = new LRUCache<string, Activity[]>({ max: 100, ttl: 3 * TELL_EVERY_MS });
  #teller: NodeJS.Timeout | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.subscribe<Told>(
      TOPIC,
      ([node, operations]) => this.#elsewhere.set(node, operations),
      () => {},
    );
  }

  /** Returns the activity, whose progress the caller updates, and the function that ends it. */
  begin(kind: Activity['kind'], account: string, path: string, total?: number): [Activity, () => void] {
    const activity: Activity = { kind, account, path, started: Date.now(), done: 0, total };
    this.#teller ??= setTimeout(() => this.#tell(), TELL_EVERY_MS).unref();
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

  /** The moves, copies and removals of all gateways. */
  operations(): Activity[] {
    return [...this.#ownOperations(), ...[...this.#elsewhere.values()].flat()];
  }

  #ownOperations(): Activity[] {
    return this.list().filter(({ stage, kind }) => stage && kind !== 'upload');
  }

  #tell(hadAny = false): void {
    const operations = this.#ownOperations();
    const hasAny = operations.length > 0;
    if (hasAny || hadAny) this.#cluster.publish(TOPIC, [this.#id, operations] satisfies Told).catch(() => {});
    this.#teller = hasAny ? setTimeout(() => this.#tell(true), TELL_EVERY_MS).unref() : undefined;
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }
}
