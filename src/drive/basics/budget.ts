import type { Release } from '../../state/types.ts';

/** Bounds what Tucha holds in memory at once: the bytes of uploads (T11), or pixels (T21). First come, first served. */
export class Budget {
  readonly #total: number;
  readonly #waiting: { readonly amount: number; readonly grant: (release: Release) => void }[] = [];
  #used = 0;

  constructor(total: number) {
    this.#total = total;
  }

  get isWanted(): boolean {
    return this.#waiting.length > 0;
  }

  tryTake(amount: number): Release | undefined {
    return !this.isWanted && this.#fits(amount) ? this.#hold(amount) : undefined;
  }

  async take(amount: number): Promise<Release> {
    return this.tryTake(amount) ?? new Promise((grant) => this.#waiting.push({ amount, grant }));
  }

  /** An amount larger than the whole budget is granted when nothing else is held. */
  #fits(amount: number): boolean {
    return this.#used === 0 || this.#used + amount <= this.#total;
  }

  #hold(amount: number): Release {
    this.#used += amount;
    return () => {
      this.#used -= amount;
      for (let next = this.#waiting[0]; next && this.#fits(next.amount); next = this.#waiting[0]) {
        this.#waiting.shift();
        next.grant(this.#hold(next.amount));
      }
    };
  }
}
