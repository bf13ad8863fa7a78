import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { Cluster, Place } from '../../state/index.ts';
import { now } from '../basics/clock.ts';

const TOPIC = 'tree';

/** Describes a write that a gateway has just made in Tucha. */
export interface Report {
  readonly writer: string;
  /** The accounts whose files were changed. Defaults to the writer. */
  readonly owners?: readonly string[];
  /** The places written by a plan that is about to end, in the form that `lockPlace` gives. */
  readonly places?: readonly Place[];
  /** The homes of folders that may have appeared. */
  readonly folders?: readonly string[];
  /** The nodes may now differ from Tucha, so all earlier confirmations for these owners are void. */
  readonly isDoubtful?: boolean;
}

/** Receives each report, or undefined when reports may have been missed. */
export type NewsReader = (report: Report | undefined) => void;

/** Broadcasts writes to Tucha, on this gateway and to the others, so that cached answers can be invalidated. */
export class News {
  readonly #cluster: Cluster;
  readonly #listeners = new Set<NewsReader>();
  /** For each owner, when each account last wrote to its files. */
  readonly #writes = new LRUCache<string, Map<string, number>>(atMost(10_000));
  readonly #doubts = new LRUCache<string, number>(atMost(10_000));
  #lastGap = 0;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.subscribe<Report>(
      TOPIC,
      (report) => this.#hear(report),
      () => {
        this.#lastGap = now();
        for (const listener of this.#listeners) listener(undefined);
      },
    );
  }

  /** Returns a function that removes the listener. */
  listen(listener: NewsReader): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async announce(report: Report): Promise<void> {
    this.#hear(report);
    await this.#cluster.publish(TOPIC, report);
  }

  /** When an owner's files were last changed through a gateway. */
  lastWrite(owner: string, exceptBy?: string): number {
    let last = this.#lastGap;
    const writes = this.#writes.get(owner);
    if (writes) for (const [writer, time] of writes) if (writer !== exceptBy && time > last) last = time;
    return last;
  }

  lastDoubt(owner: string): number {
    return Math.max(this.#lastGap, this.#doubts.get(owner) ?? 0);
  }

  #hear(report: Report): void {
    const { writer, owners = [writer], isDoubtful } = report;
    for (const owner of owners) {
      this.#writes.set(owner, (this.#writes.get(owner) ?? new Map()).set(writer, now()));
      if (isDoubtful) this.#doubts.set(owner, now());
    }
    for (const listener of this.#listeners) listener(report);
  }
}
