import { LRUCache } from 'lru-cache';

type Patch<Value> = (value: Value) => Value;

interface Load<Value> {
  readonly result: Promise<Value>;
  readonly patches: Patch<Value>[];
}

const ENTRY_BYTES = 150;

/** A cache, limited in bytes, that stays right when the source changes while a value is being loaded. */
export class LiveCache<Value> {
  readonly #entries: LRUCache<string, { readonly value: Value }>;
  readonly #loads = new Map<string, Load<Value>>();

  constructor(options: { maxBytes: number; sizeOf: (value: Value) => number }) {
    this.#entries = new LRUCache({
      maxSize: options.maxBytes,
      sizeCalculation: ({ value }, key) => ENTRY_BYTES + 2 * key.length + Math.ceil(options.sizeOf(value)),
    });
  }

  /** Concurrent misses share one load. A failure is not kept. */
  async get(key: string, load: () => Promise<Value>): Promise<Value> {
    const entry = this.#entries.get(key);
    return entry ? entry.value : (this.#loads.get(key) ?? this.#start(key, load)).result;
  }

  /**
   * Updates a value that is cached or being loaded. `patch` must be idempotent, as the load may already see the change.
   */
  patch(key: string, patch: Patch<Value>): void {
    const entry = this.#entries.peek(key);
    if (entry) this.#entries.set(key, { value: patch(entry.value) });
    else this.#loads.get(key)?.patches.push(patch);
  }

  /**
   * Drops the value. A load in flight still answers its waiting callers, but is not cached or shared with new callers.
   */
  forget(key: string): void {
    this.#entries.delete(key);
    this.#loads.delete(key);
  }

  clear(): void {
    this.#entries.clear();
    this.#loads.clear();
  }

  #start(key: string, load: () => Promise<Value>): Load<Value> {
    const finish = (): boolean => this.#loads.get(key) === started && this.#loads.delete(key);
    const started: Load<Value> = {
      patches: [],
      result: load().then(
        (loaded) => {
          const value = started.patches.reduce<Value>((patched, patch) => patch(patched), loaded);
          if (finish()) this.#entries.set(key, { value });
          return value;
        },
        (error) => {
          finish();
          throw error;
        },
      ),
    };
    this.#loads.set(key, started);
    return started;
  }
}
