import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** One gateway's Prometheus metrics. No label holds an account or a path. */
export class Metrics {
  readonly registry: Registry = new Registry();

  readonly requests: Histogram<'method' | 'status'> = this.#seconds('request', 'Time to answer.', ['method', 'status']);
  readonly queueWait: Histogram = this.#seconds('queue_wait', 'Time that writes waited for their turn.', []);
  readonly upstreamCalls: Counter<'endpoint' | 'outcome'> = this.#total('upstream_calls', 'Calls to Tucha.', [
    'endpoint',
    'outcome',
  ]);
  readonly retries: Counter = this.#total('upstream_retries', 'Calls to Tucha that were tried again.', []);
  readonly cacheLookups: Counter<'result'> = this.#total('cache_lookups', 'Listing cache hits and misses.', ['result']);
  readonly bytesSaved: Counter = this.#total('bytes_saved', 'Bytes not stored again, as Tucha had them.', []);
  readonly hashMismatches: Counter = this.#total('hash_mismatches', 'Transfers that did not match their hash.', []);

  readonly scanning: Gauge = new Gauge({
    name: 'tucha_dav_upstream_scanning',
    help: '1 while Tucha scans whole accounts. Run tucha-dav upkeep index.',
    registers: [this.registry],
  });

  /** Adds a gauge of each app password's last write. `uses` returns the times by id, in Unix milliseconds. */
  reportUses(uses: () => Promise<ReadonlyMap<string, { readonly wrote?: number }>>): void {
    new Gauge({
      name: 'tucha_dav_app_password_last_write_seconds',
      help: 'When each app password last changed a file, in Unix seconds. 0 if it never has.',
      labelNames: ['id'],
      registers: [this.registry],
      async collect() {
        // A database failure must not fail the scrape: the other metrics are most needed during an outage.
        const all = await uses().catch(() => []);
        this.reset();
        for (const [id, { wrote = 0 }] of all) this.set({ id }, Math.floor(wrote / 1000));
      },
    });
  }

  #total<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `tucha_dav_${name}_total`, help, labelNames, registers: [this.registry] });
  }

  #seconds<Label extends string>(name: string, help: string, labelNames: Label[]): Histogram<Label> {
    const buckets = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
    return new Histogram({ name: `tucha_dav_${name}_seconds`, help, labelNames, buckets, registers: [this.registry] });
  }
}
