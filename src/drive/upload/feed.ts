import type { Release } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Content } from '../../tucha/types.ts';
import type { Budget } from '../basics/budget.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import type { Spool } from './spool.ts';

/** How far the client may run ahead of the upload to Tucha. It waits about this long for its response. */
const LEAD_MS = 5000;
const LEAST_LEAD_BYTES = 16 * 2 ** 20;
const REVIEW_MS = 2000;
/**
 * While other uploads wait for the budget, a feed with a slow client is aborted unless it would finish within this many
 * review intervals.
 */
const MOST_REVIEWS_LEFT = 5;

interface Parts {
  readonly client: TuchaClient;
  readonly budget: Budget;
}

/** Streams a spool to Tucha while the spool is still filling. Tucha stores nothing unless `finish` is called (T4). */
export class Feed {
  readonly #spool: Spool;
  readonly #size: number;
  readonly #abort = new AbortController();
  readonly #started = performance.now();
  readonly #result: Promise<Content | undefined>;
  #decide: (mayEnd: boolean) => void = () => {};
  readonly #decision = new Promise<boolean>((decide) => {
    this.#decide = decide;
  });
  #isDecided = false;
  #isOver = false;
  #refusal: unknown;
  #sent = 0;
  #sentAtReview = 0;
  #onProgress: (() => void) | undefined;

  constructor({ client, budget }: Parts, spool: Spool, size: number, releaseBudget: Release) {
    this.#spool = spool;
    this.#size = size;
    const reviews = setInterval(() => this.#review(budget.isWanted), REVIEW_MS);
    this.#result = client
      .upload({ size, open: () => this.#bytes(), signal: this.#abort.signal })
      .catch((error: unknown) => {
        if (isRefusal(error, 'too_large')) this.#refusal = error;
        if (this.#isDecided && !this.#abort.signal.aborted) throw error;
        // The spool has the bytes, so they can be sent again later.
        return undefined;
      })
      .finally(() => {
        this.#isOver = true;
        clearInterval(reviews);
        releaseBudget();
        this.#onProgress?.();
      });
    this.#result.catch(() => {});
  }

  /** Slows the client to Tucha's pace. It waits only for the next piece to be sent, so the client does not time out. */
  async pace(): Promise<void> {
    if (this.#refusal) throw this.#refusal;
    const lead = this.#spool.size - this.#sent;
    if (this.#isOver || lead <= LEAST_LEAD_BYTES) return;
    if (lead <= (this.#sent / (performance.now() - this.#started)) * LEAD_MS) return;
    await new Promise<void>((wake) => {
      this.#onProgress = wake;
    });
  }

  /** Completes the upload, and returns the stored content. Undefined if the feed was aborted or had failed earlier. */
  finish(): Promise<Content | undefined> {
    this.#isDecided = true;
    this.#decide(true);
    return this.#result;
  }

  abort(): void {
    this.#decide(false);
    if (!this.#isOver) this.#abort.abort();
  }

  async *#bytes(): AsyncGenerator<Buffer> {
    this.#sent = 0;
    for await (const bytes of this.#spool.read()) {
      yield bytes;
      this.#sent += bytes.length;
      this.#onProgress?.();
      this.#onProgress = undefined;
    }
    if (!(await this.#decision)) throw this.#abort.signal.reason;
  }

  #review(isBudgetWanted: boolean): void {
    const progress = this.#sent - this.#sentAtReview;
    this.#sentAtReview = this.#sent;
    const isHeldUp = !this.#isDecided && this.#spool.size - this.#sent < LEAST_LEAD_BYTES;
    if (isBudgetWanted && isHeldUp && progress * MOST_REVIEWS_LEFT <= this.#size - this.#sent) this.abort();
  }
}
