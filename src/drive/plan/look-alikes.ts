import pLimit from 'p-limit';
import { isFolder, type TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { ancestorsOf, childOf, nameOf, parentOf } from '../paths.ts';
import type { Contents } from './contents.ts';
import { LikePattern } from './like-pattern.ts';

/**
 * A `%` in a path can match anywhere. After this many folders, the search stops and assumes that a look-alike exists.
 */
const MOST_FOLDERS_SEARCHED = 200;
/** Up to this many spellings of a name, a `stat` of each is cheaper than listing the parent's subfolders. */
const MOST_SPELLINGS = 32;
const QUESTIONS_AT_ONCE = 8;
const MOST_COMPARISONS = 20_000;

type Subfolder = Pick<FolderItem, 'name' | 'home' | 'mount'>;

/** A folder's subfolders as they are now. Undefined if that would mean listing more than `most`. */
export type SubfoldersOf = (home: string, most: number) => Promise<readonly FolderItem[] | undefined>;

interface Parts {
  readonly client: TuchaClient;
  readonly contents: Contents;
}

/** Finds out, for one plan, whether Tucha might take another folder's descendants for those of a path (T2). */
export class LookAlikes {
  readonly #parts: Parts;
  readonly #asked: string[] = [];
  readonly #limit = pLimit(QUESTIONS_AT_ONCE);
  readonly #subfolders = new Map<string, ReturnType<SubfoldersOf>>();
  readonly #answers = new Map<string, Promise<Item | undefined>>();
  /** The folders that the plan will add, by their parent. */
  readonly #expected = new Map<string, Subfolder[]>();
  /** For each expected folder: whether it has no subfolders. Otherwise its subfolders are unknown. */
  readonly #areLeaves = new Map<string, boolean>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Registers a folder that the plan will create or move in, so that later steps count it as a possible look-alike. */
  expectFolder(home: string, isLeaf: boolean): void {
    const siblings = this.#expected.get(parentOf(home)) ?? [];
    siblings.push({ name: nameOf(home), home, mount: false });
    this.#expected.set(parentOf(home), siblings);
    this.#areLeaves.set(home, isLeaf);
  }

  /**
   * Whether `home` may have a look-alike. Also true if the search would list over `mostListed` subfolders of a folder.
   */
  async mayExistFor(home: string, mostListed: number): Promise<boolean> {
    if (home.includes('\0')) return true;
    this.#asked.push(home);
    const pattern = new LikePattern(home);
    const above = ancestorsOf(home);
    const seen = new Set([home, ...above]);
    let searched = 0;
    const search = async (parent: string): Promise<boolean> => {
      if (this.#areLeaves.get(parent) === false) return true;
      const inside = pattern.advance(pattern.start, childOf(parent, ''));
      if (inside.length === 0) return false;
      if (!above.includes(parent) && ++searched > MOST_FOLDERS_SEARCHED) return true;
      const present = await this.#candidatesIn(
        parent,
        () => pattern.spellingsAfter(inside, MOST_SPELLINGS),
        seen,
        mostListed,
      );
      if (!present) return true;
      for (const folder of [...present, ...(this.#expected.get(parent) ?? [])]) {
        if (folder.mount || seen.has(folder.home)) continue;
        const isInPlace = folder.home === childOf(parent, folder.name);
        const states = isInPlace ? pattern.advance(inside, folder.name) : pattern.advance(pattern.start, folder.home);
        if (states.length === 0) continue;
        seen.add(folder.home);
        if (pattern.accepts(states) || (await search(folder.home))) return true;
      }
      return false;
    };
    return (await Promise.all(above.map(search))).includes(true);
  }

  /** Whether new folders at or below these homes may be look-alikes of a path that `mayExistFor` has checked. */
  mayBeOutdatedBy(homes: readonly string[]): boolean {
    if (homes.length * this.#asked.length > MOST_COMPARISONS) return true;
    return homes.some((home) =>
      this.#asked.some((asked) => {
        const pattern = new LikePattern(asked);
        return (
          pattern.accepts(pattern.advance(pattern.start, home)) ||
          pattern.advance(pattern.start, childOf(home, '')).length > 0
        );
      }),
    );
  }

  async #candidatesIn(
    parent: string,
    spell: () => readonly string[] | undefined,
    seen: ReadonlySet<string>,
    mostListed: number,
  ): Promise<readonly Subfolder[] | undefined> {
    const { client, contents } = this.#parts;
    const known = contents.knownSubfolders(parent) ?? (this.#areLeaves.has(parent) ? [] : undefined);
    if (known) return known;
    const spellings = spell();
    if (!spellings)
      return this.#once(this.#subfolders, `${mostListed}${parent}`, () => subfoldersFrom(client)(parent, mostListed));
    const others = spellings.map((name) => childOf(parent, name)).filter((home) => !seen.has(home));
    const answers = await Promise.all(others.map((home) => this.#once(this.#answers, home, () => client.stat(home))));
    return answers.filter((answer) => answer !== undefined).filter(isFolder);
  }

  #once<Answer>(answers: Map<string, Promise<Answer>>, key: string, ask: () => Promise<Answer>): Promise<Answer> {
    const answer = answers.get(key) ?? this.#limit(ask);
    answers.set(key, answer);
    return answer;
  }
}

/** Lists straight from Tucha, so that it can be used while a plan runs. */
export function subfoldersFrom(client: TuchaClient): SubfoldersOf {
  return async (home, mostSubfolders) => {
    const listed = await client.list(home, { mostSubfolders, withoutFiles: true });
    return listed?.subfolders === undefined ? (listed?.filter(isFolder) ?? []) : undefined;
  };
}
