import { LRUCache } from 'lru-cache';
import type { Cluster } from '../../state/types.ts';
import type { Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';

const TOPIC = 'tree';

/** What one of our writes did to an account's tree. */
export type Change =
  /** This is at the home now, or nothing is. */
  | { readonly is: 'item'; readonly folder: string; readonly home: string; readonly item?: Item }
  /** We cannot say what is at the home now. */
  | { readonly is: 'doubt'; readonly folder: string; readonly home: string }
  /** The folder at the home is new, and so empty. */
  | { readonly is: 'new-folder'; readonly home: string }
  /** What was known below the home no longer holds there. It may hold below `movedTo`. */
  | { readonly is: 'other-tree'; readonly home: string; readonly movedTo?: string };

export interface Report {
  readonly writer: string;
  /** Whose files were changed: the writer's own, or those of a share's owner. */
  readonly owners: readonly string[];
  readonly changes: readonly Change[];
}

/** Gets undefined when reports may have been missed. */
export type Listener = (report: Report | undefined, isFromThisNode: boolean) => void;

/** Tells all who know something of a tree, here and on the other nodes, what the gateways write to it. */
export class News {
  readonly #cluster: Cluster;
  readonly #listeners = new Set<Listener>();
  /** For each owner, when each account last wrote to its files. */
  readonly #writes = new LRUCache<string, Map<string, number>>({ max: 10_000 });
  #lastGap = 0;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.subscribe<Report>(
      TOPIC,
      (report) => this.#hear(report, false),
      () => {
        this.#lastGap = now();
        for (const listener of this.#listeners) listener(undefined, false);
      },
    );
  }

  /** Returns the function that stops it. */
  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async announce(writer: string, changes: readonly Change[], owners: readonly string[] = [writer]): Promise<void> {
    const report: Report = { writer, owners, changes };
    this.#hear(report, true);
    await this.#cluster.publish(TOPIC, report);
  }

  /** When an owner's files were last changed through a gateway. */
  lastWrite(owner: string, exceptBy?: string): number {
    let last = this.#lastGap;
    const writes = this.#writes.get(owner);
    if (writes) for (const [writer, time] of writes) if (writer !== exceptBy && time > last) last = time;
    return last;
  }

  #hear(report: Report, isFromThisNode: boolean): void {
    const { writer, owners } = report;
    for (const owner of owners) this.#writes.set(owner, (this.#writes.get(owner) ?? new Map()).set(writer, now()));
    for (const listener of this.#listeners) listener(report, isFromThisNode);
  }
}
