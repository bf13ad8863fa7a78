import type { Release } from '../../state/types.ts';

/** Bounds the bytes on their way to Tucha, which holds each upload in memory (T11). First come, first served. */
export class UploadBudget {
  readonly #total: number;
  readonly #waiting: { readonly bytes: number; readonly grant: (release: Release) => void }[] = [];
  #used = 0;

  constructor(total: number) {
    this.#total = total;
  }

  get isWanted(): boolean {
    return this.#waiting.length > 0;
  }

  tryTake(bytes: number): Release | undefined {
    return !this.isWanted && this.#fits(bytes) ? this.#hold(bytes) : undefined;
  }

  async take(bytes: number): Promise<Release> {
    return this.tryTake(bytes) ?? new Promise((grant) => this.#waiting.push({ bytes, grant }));
  }

  /** An upload larger than the whole budget goes alone. */
  #fits(bytes: number): boolean {
    return this.#used === 0 || this.#used + bytes <= this.#total;
  }

  #hold(bytes: number): Release {
    this.#used += bytes;
    return () => {
      this.#used -= bytes;
      for (let next = this.#waiting[0]; next && this.#fits(next.bytes); next = this.#waiting[0]) {
        this.#waiting.shift();
        next.grant(this.#hold(next.bytes));
      }
    };
  }
}
