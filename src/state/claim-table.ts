import type { Claim, Release } from './types.ts';

interface Request {
  /** For each key, whether it is wanted exclusively. */
  readonly wants: ReadonlyMap<string, boolean>;
  readonly grant: () => void;
  missing: number;
}

interface Queue {
  readonly holders: Set<Request>;
  readonly waiters: Set<Request>;
  exclusive: boolean;
}

/**
 * Fair reader-writer locks in memory. A request joins the queues of all its keys at once, so every queue has the
 * same order and requests cannot wait for each other in a circle.
 */
export class ClaimTable {
  readonly #queues = new Map<string, Queue>();

  claim(scope: string, claims: readonly Claim[], signal?: AbortSignal): Promise<Release> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const wants = mergeClaims(scope, claims);
      const release = (): void => this.#leave(request);
      const abort = (): void => {
        release();
        reject(signal?.reason);
      };
      const grant = (): void => {
        if (signal?.aborted) return;
        signal?.removeEventListener('abort', abort);
        resolve(release);
      };
      const request: Request = { wants, grant, missing: wants.size };
      signal?.addEventListener('abort', abort, { once: true });
      if (wants.size === 0) grant();
      for (const key of wants.keys()) {
        const queue = this.#queues.get(key) ?? { holders: new Set(), waiters: new Set(), exclusive: false };
        this.#queues.set(key, queue);
        queue.waiters.add(request);
        this.#admit(key, queue);
      }
    });
  }

  isHeld(scope: string, claims: readonly Claim[]): boolean {
    return [...mergeClaims(scope, claims)].some(([key, exclusive]) => {
      const queue = this.#queues.get(key);
      return queue !== undefined && queue.holders.size > 0 && (exclusive || queue.exclusive);
    });
  }

  #leave(request: Request): void {
    for (const key of request.wants.keys()) {
      const queue = this.#queues.get(key);
      if (queue?.holders.delete(request) || queue?.waiters.delete(request)) this.#admit(key, queue);
    }
  }

  #admit(key: string, queue: Queue): void {
    for (const request of queue.waiters) {
      const exclusive = request.wants.get(key) === true;
      if (queue.holders.size > 0 && (exclusive || queue.exclusive)) return;
      queue.waiters.delete(request);
      queue.holders.add(request);
      queue.exclusive = exclusive;
      if (--request.missing === 0) request.grant();
    }
    if (queue.holders.size === 0) this.#queues.delete(key);
  }
}

/** Maps each scoped key to whether it is wanted exclusively. For a repeated key, an exclusive claim wins. */
export function mergeClaims(scope: string, claims: readonly Claim[]): Map<string, boolean> {
  const wants = new Map<string, boolean>();
  for (const { key, exclusive } of claims) {
    const scoped = `${scope}:${key}`;
    wants.set(scoped, exclusive || wants.get(scoped) === true);
  }
  return wants;
}
