import type { TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import type { Flights } from '../basics/flights.ts';
import { childOf } from '../paths.ts';
import type { Confirmations } from './confirmations.ts';
import type { Lister } from './lister.ts';
import { isSame, type Listing } from './listing.ts';
import { keyOf, type Memory } from './memory.ts';
import { isMisplaced, type Node } from './node.ts';

/** One name in a folder, and what is remembered of that folder. */
export interface Question {
  readonly folder: Node;
  readonly listing: Listing;
  /** As stored, if the listing has it. */
  readonly name: string;
  /** How else it may be spelled, if the listing does not have it. */
  readonly alias?: string;
}

/** What answered at a home. */
export interface Sighting {
  readonly asked: number;
  readonly item: Item | undefined;
}

interface Parts {
  readonly client: TuchaClient;
  readonly memory: Memory;
  readonly lister: Lister;
  readonly confirmations: Confirmations;
  readonly flights: Flights<Sighting>;
  readonly cacheMs: number;
}

/** Has Tucha confirm what is remembered of single names, without a listing. */
export class Witness {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Whether Tucha has confirmed the name since then, or we have written it. */
  isConfirmed({ folder, listing, name }: Question, since: number): boolean {
    const oldest = this.#parts.lister.oldest(folder, since);
    return listing.listed >= oldest || this.#parts.confirmations.of(listing, name) >= oldest;
  }

  /** Whether the name answers as remembered. If a file has only changed, the listing is brought up to date. */
  async answers(question: Question, since: number): Promise<boolean> {
    if (this.isConfirmed(question, since)) return true;
    const { client, confirmations, cacheMs } = this.#parts;
    const { listing, name } = question;
    const item = listing.byName.get(name);
    if (item?.type === 'folder') return this.#folderAnswers(question, item, since);
    const asked = now();
    const answer = await (item ? client.stat(item.home) : this.#whatAnswers(question));
    if (item) {
      if (answer?.type === 'file' && !isSame(item, answer)) this.#sight(question, asked, item.home, answer);
      else if (answer?.type === 'file') confirmations.add(listing, name, asked);
      return answer?.type === 'file' && isSame(item, answer);
    }
    if (answer) return isSame(answer, confirmations.ghostAt(listing, name, asked - cacheMs));
    if (listing.unseen > 0 && hasMisplacedFolder(question)) return false;
    confirmations.add(listing, name, asked);
    return true;
  }

  /** Whether the folder has as many items of this one's type as we remember. A folder made anew would not (T15). */
  async isPlaced({ folder, listing, name }: Question, since: number): Promise<boolean> {
    const { client, confirmations, lister } = this.#parts;
    const type = listing.byName.get(name)?.type;
    const oldest = lister.oldest(folder, since);
    // The root is never deleted.
    if (!type || !folder.parent || confirmations.ofCount(listing, type) >= oldest) return true;
    const { asked, item } = await this.#shared('stat', folder.home, oldest, () => client.stat(folder.home));
    if (!listing.agreesWith(item, type)) return false;
    confirmations.addCount(listing, type, asked);
    return true;
  }

  /**
   * Settles a name that a skim has not shown. False if only the whole listing can: something answers there, and
   * bisection does not find it.
   */
  async seek(question: Question): Promise<boolean> {
    const { client, confirmations } = this.#parts;
    const { folder, listing, name } = question;
    const item = listing.byName.get(name);
    const asked = now();
    const answer = await (item ? client.stat(item.home) : this.#whatAnswers(question));
    const isFolder = answer?.type === 'folder';
    if (item ? isFolder : !isFolder && !hasMisplacedFolder(question)) {
      confirmations.add(listing, name, isFolder || !answer ? asked : listing.skimmed, item ? undefined : answer);
      return true;
    }
    const found = await client.findSubfolder(folder.home, (answer ?? item)?.name ?? name, listing.counts.folders);
    if (!found && isFolder) return false;
    if (item) this.#sight(question, asked, item.home, undefined);
    if (found) this.#sight(question, asked, found.home, found);
    return true;
  }

  /** After a whole listing, notes what answers at a name that is not in it, so that it costs no second one. */
  async noteGhost(question: Question): Promise<void> {
    const { listing, name } = question;
    const ghost = await this.#whatAnswers(question);
    if (ghost) this.#parts.confirmations.add(listing, name, listing.listed, ghost);
  }

  async #folderAnswers({ folder, listing, name }: Question, item: FolderItem, since: number): Promise<boolean> {
    const { client, confirmations, lister } = this.#parts;
    const { home } = item;
    const oldest = lister.oldest(folder, since);
    // Tucha keeps no history that a guest can read (T10).
    const { asked, item: answer } =
      item.mount || folder.mount
        ? await this.#shared('stat', home, oldest, () => client.stat(home))
        : await this.#shared('probe', home, oldest, async () => ((await client.isOwnFolder(home)) ? item : undefined));
    if (answer?.type !== 'folder' || answer.mount !== item.mount) return false;
    confirmations.add(listing, name, asked);
    return true;
  }

  #shared(kind: string, home: string, since: number, ask: () => Promise<Item | undefined>): Promise<Sighting> {
    const { client, flights } = this.#parts;
    return flights.join(kind + keyOf(client.email, home), since, async (asked) => ({ asked, item: await ask() }));
  }

  async #whatAnswers({ folder, name, alias = name }: Question): Promise<Item | undefined> {
    const spellings = new Set([name, alias].flatMap((text) => [text, text.normalize(), text.normalize('NFD')]));
    const answers = [...spellings].map((spelling) => this.#parts.client.stat(childOf(folder.home, spelling)));
    return (await Promise.all(answers)).find(Boolean);
  }

  /** Unless something newer is known by now. */
  #sight({ folder, listing, name }: Question, asked: number, home: string, item: Item | undefined): void {
    const { client, memory, confirmations } = this.#parts;
    if (!memory.isCurrent(client.email, folder.home, listing) || confirmations.of(listing, name) > asked) return;
    memory.sight(client.email, folder.home, listing, home, item);
    confirmations.add(listing, name, asked);
  }
}

/** Such a folder does not answer at its path (T1), and its siblings that we have not seen may not either. */
function hasMisplacedFolder({ folder, listing }: Question): boolean {
  return listing.subfolders().some((item) => isMisplaced(item, folder.home));
}
