import { now } from './clock.ts';

/** Questions to Tucha that are on their way. One of a kind is asked at a time, and all who can use its answer share it. */
export class Flights<Answer> {
  readonly #flying = new Map<string, { readonly asked: number; readonly answer: Promise<Answer> }>();

  /** The answer to a question that was asked no earlier than `since`. */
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
