import { Client } from 'undici';

interface Options {
  readonly origin: string;
  readonly depth: number;
  readonly connectMs: number;
  /** How long Tucha may stay silent. */
  readonly timeoutMs: number;
  readonly onClosed: () => void;
}

interface Waiter {
  readonly onSilence: () => void;
  readonly listenMs: number;
  /** Added to the time limit, for a write that has the connection to itself. */
  readonly longMs?: number;
}

/**
 * One pipelined connection for writes. On a timeout the writers are notified, but the connection stays open for a
 * while: only an answer proves that a call cannot take effect later (T20).
 */
export class Pipeline {
  readonly client: Client;
  /** Set after a timeout. The connection then takes no more writes. */
  isSilent = false;
  readonly #options: Options;
  readonly #waiters = new Set<Waiter>();
  #timer: NodeJS.Timeout | undefined;

  constructor(options: Options) {
    this.#options = options;
    this.client = new Client(options.origin, { pipelining: options.depth, connectTimeout: options.connectMs });
    // undici would silently send the unanswered writes again, although Tucha may have done them.
    this.client.once('disconnect', (_origin, _targets, error) => void this.destroy(error));
  }

  /** Awaits an answer. If it is overdue, this calls `onSilence` and keeps waiting for another `listenMs`. */
  async watch<Answer>(answer: Promise<Answer>, waiter: Waiter): Promise<Answer> {
    const limitMs = this.#options.timeoutMs + (waiter.longMs ?? 0);
    if (this.#waiters.size === 0) this.#timer = setTimeout(() => this.#fallSilent(), limitMs).unref();
    this.#waiters.add(waiter);
    try {
      return await answer;
    } finally {
      this.#waiters.delete(waiter);
      if (this.#waiters.size === 0) clearTimeout(this.#timer);
      else if (!this.isSilent) this.#timer?.refresh();
      if (this.#waiters.size === 0 && this.isSilent) void this.destroy();
    }
  }

  destroy(error: Error | null = null): Promise<void> {
    this.#options.onClosed();
    return this.client.destroy(error);
  }

  #fallSilent(): void {
    this.isSilent = true;
    const waiters = [...this.#waiters];
    for (const { onSilence } of waiters) onSilence();
    this.#timer = setTimeout(() => void this.destroy(), Math.max(...waiters.map(({ listenMs }) => listenMs))).unref();
  }
}
