import pLimit from 'p-limit';
import { isFolder, type TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { ancestorsOf, childOf, nameOf, parentOf } from '../paths.ts';
import type { Contents } from './contents.ts';
import { LikePattern } from './like-pattern.ts';

/** A `%` in a path can match anywhere. Past this many folders we stop looking, and take the slow safe way. */
const MOST_FOLDERS_SEARCHED = 200;
/** Up to this many, asking for each spelling of a name costs less than Tucha's scan for its siblings. */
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
  /** Whether each of them is a leaf. The others come with subfolders that nobody has listed. */
  readonly #areLeaves = new Map<string, boolean>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Counts a folder that the plan will create, or move in with all that it holds, among later steps' look-alikes. */
  expectFolder(home: string, isLeaf: boolean): void {
    const siblings = this.#expected.get(parentOf(home)) ?? [];
    siblings.push({ name: nameOf(home), home, mount: false });
    this.#expected.set(parentOf(home), siblings);
    this.#areLeaves.set(home, isLeaf);
  }

  /** Also true if finding out would mean listing more than `mostListed` subfolders of one folder. */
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

  /** Whether new folders at these homes, or below them, may look like a path that was asked about. */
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
