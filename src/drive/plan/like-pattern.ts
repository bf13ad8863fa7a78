/** The positions in the pattern that the text so far can have reached. Empty once the text cannot match. */
export type States = readonly number[];

/**
 * A path as SQLite's `LIKE` reads it: `_` is any character, `%` any run, and ASCII case is ignored.
 * It matches a text piece by piece, so that a search of a tree can leave out the folders that cannot match.
 */
export class LikePattern {
  readonly start: States = [0];
  readonly #symbols: readonly string[];

  /** `path` starts with a slash. */
  constructor(path: string) {
    this.#symbols = [...path].map(foldAscii);
  }

  advance(from: States, text: string): States {
    let states = from;
    for (const character of text) {
      if (states.length === 0) break;
      const folded = foldAscii(character);
      const next = new Set<number>();
      for (const state of states) {
        const symbol = this.#symbols[state];
        if (symbol === '%') this.#reach(state, next);
        else if (symbol === '_' || symbol === folded) this.#reach(state + 1, next);
      }
      states = [...next];
    }
    return states;
  }

  accepts(states: States): boolean {
    return states.includes(this.#symbols.length);
  }

  /**
   * All spellings of the next path segment that match. Undefined if there is a wildcard, or more than `most` of them.
   */
  spellingsAfter(states: States, most: number): string[] | undefined {
    if (states.length !== 1) return undefined;
    let spellings = [''];
    for (const symbol of this.#symbols.slice(states[0])) {
      if (symbol === '/') break;
      const cases = symbol >= 'a' && symbol <= 'z' ? [symbol, symbol.toUpperCase()] : [symbol];
      spellings = spellings.flatMap((start) => cases.map((letter) => start + letter));
      if (symbol === '%' || symbol === '_' || spellings.length > most) return undefined;
    }
    return spellings;
  }

  /** A `%` may match nothing, so the state after it is reached with it. */
  #reach(first: number, states: Set<number>): void {
    for (let state = first; !states.has(state); state++) {
      states.add(state);
      if (this.#symbols[state] !== '%') return;
    }
  }
}

function foldAscii(character: string): string {
  return character >= 'A' && character <= 'Z' ? character.toLowerCase() : character;
}
