import { now } from './clock.ts';

/** Deduplicates concurrent calls to Tucha: one call per key is in flight, and callers share its answer. */
export class Flights<Answer> {
  readonly #flying = new Map<string, { readonly asked: number; readonly answer: Promise<Answer> }>();

  /** Joins the call in flight if it began at `since` or later. Otherwise waits for that call to end, and asks again. */
  join(key: string, since: number, ask: (asked: number) => Promise<Answer>): Promise<Answer> {
    const flying = this.#flying.get(key);
    if (flying) {
      const again = (): Promise<Answer> => this.join(key, since, ask);
      return flying.asked >= since ? flying.answer : flying.answer.then(again, again);
    }
    const asked = now();
    const answer = ask(asked).finally(() => this.#flying.delete(key));
    this.#flying.set(key, { asked, answer });
    return answer;
  }
}
