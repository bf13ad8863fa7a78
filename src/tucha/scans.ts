import { LRUCache } from 'lru-cache';

export const SCANNING =
  'Tucha scans whole accounts, which makes large ones slow. Stop it, and run `tucha-dav upkeep index` on its machine.';

const PROBE = 'tucha-dav-probe';
const PROBE_ROUNDS = 5;
/**
 * The least delay that counts as a scan (about 10,000 items), and a factor for noise that grows with network latency.
 */
const [LEAST_SCAN_MS, JITTER] = [3, 1.3];
/** The same thresholds for renames. They are higher, as a commit's time varies more than a lookup's. */
const [LEAST_RENAME_MS, COMMIT_JITTER] = [10, 3];
export const RENAMES_JUDGED = 8;

/**
 * Detects from response times whether Tucha lacks the indexes of `upkeep index` (T16). Load only ever adds time, so
 * each judgement uses the quickest of several calls.
 */
export class ScanGauge {
  readonly #get: (path: string) => Promise<unknown>;
  /** By account: the times of its last renames and moves. */
  readonly #renames = new LRUCache<string, readonly number[]>({ max: 1000, ttl: 3_600_000 });
  #quickestWrite = Number.POSITIVE_INFINITY;
  #scansForLinks = false;

  constructor(get: (path: string) => Promise<unknown>) {
    this.#get = get;
  }

  get isScanning(): boolean {
    const slow = COMMIT_JITTER * this.#quickestWrite + LEAST_RENAME_MS;
    const isSlow = (times: readonly number[]): boolean => times.length === RENAMES_JUDGED && Math.min(...times) > slow;
    return this.#scansForLinks || [...this.#renames.values()].some(isSlow);
  }

  /** Times the lookup of a public link, which needs no sign-in. Without the indexes, it scans all accounts' items. */
  async probe(): Promise<void> {
    // A busy moment looks like a scan, so the warning starts only after several slow tries in a row.
    for (let tries = this.#scansForLinks ? 1 : PROBE_ROUNDS; tries > 0; tries--) {
      const link = await this.#quickest(`/public/${PROBE}/${PROBE}`);
      if (link > LEAST_SCAN_MS && link > JITTER * (await this.#quickest(`/${PROBE}`)) + LEAST_SCAN_MS) continue;
      // The indexes have just been added, so the earlier rename times are outdated.
      if (this.#scansForLinks) this.#renames.clear();
      this.#scansForLinks = false;
      return;
    }
    this.#scansForLinks = true;
  }

  /** Records the time of a successful write that waited behind no other. Only writes reveal a missing rename index. */
  noteWrite(account: string, endpoint: string, ms: number): void {
    this.#quickestWrite = Math.min(this.#quickestWrite, ms);
    if (endpoint === 'file/move' || endpoint === 'file/rename')
      this.#renames.set(account, [...(this.#renames.get(account) ?? []), ms].slice(-RENAMES_JUDGED));
  }

  async #quickest(path: string): Promise<number> {
    let quickest = Number.POSITIVE_INFINITY;
    for (let round = 0; round < PROBE_ROUNDS && quickest > LEAST_SCAN_MS; round++) {
      const asked = performance.now();
      await this.#get(path).catch((error: unknown) => {
        // Tucha may be stopped for `upkeep index`, which would make the earlier times outdated.
        this.#renames.clear();
        throw error;
      });
      quickest = Math.min(quickest, performance.now() - asked);
    }
    return quickest;
  }
}
