import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { holds } from '../basics/content.ts';
import type { Flights } from '../basics/flights.ts';
import { childOf } from '../paths.ts';
import type { Confirmations } from './confirmations.ts';
import type { FolderDates } from './folder-dates.ts';
import type { Lister } from './lister.ts';
import { isMount, isSame } from './listing.ts';
import { keyOf, type Memory } from './memory.ts';
import { isMisplaced } from './node.ts';
import type { Question, Surprise } from './question.ts';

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
  readonly folderDates: FolderDates;
  readonly cacheMs: number;
}

/** Has Tucha confirm that single names answer as remembered, without a listing. */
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

  /** Undefined if the name answers as remembered. If a file has only changed, the listing is brought up to date. */
  async ask(question: Question, since: number): Promise<Surprise | undefined> {
    if (this.isConfirmed(question, since)) return undefined;
    const item = question.listing.byName.get(question.name);
    if (!item) return this.#askFreeName(question);
    return item.type === 'file' ? this.#askFile(question, item) : this.#askFolder(question, item, since);
  }

  /**
   * Settles whether a name that a skim has not shown is a subfolder. False if only the whole listing can: a folder
   * answers there, and bisection does not find it.
   */
  async seek(question: Question): Promise<boolean> {
    const { client, confirmations, folderDates } = this.#parts;
    const { folder, listing, name } = question;
    const item = listing.byName.get(name);
    const asked = now();
    const answer = await (item ? client.stat(item.home) : this.#strangerAt(question));
    const isFolder = answer?.type === 'folder';
    if (item ? isFolder : !isFolder && !hasMisplacedFolder(question)) {
      // A file that answers is newer than the skim, or a ghost. The next question about it will tell.
      if (isFolder || !answer) confirmations.add(listing, name, asked);
      return true;
    }
    const found = await client.findSubfolder(folder.home, (answer ?? item)?.name ?? name, listing.counts.folders);
    if (!found && isFolder) return false;
    const isNew = found && !isMount(found) && !listing.byName.has(found.name) && listing.hasAllOld;
    if (item) this.#sight(question, asked, item.home, undefined);
    if (found) this.#sight(question, asked, found.home, found);
    if (found) confirmations.addPlace(listing, found, asked);
    if (isNew) await folderDates.noteChange(folder, { appeared: [found.name] });
    if (item && !found) await folderDates.noteChange(folder, { gone: isMount(item) ? [] : [name], isPartial: true });
    return true;
  }

  /** What answered before a listing that lacks it is a ghost (T15). Noting that saves the next request a listing. */
  noteGhost({ listing, wanted }: Question, stranger: Item): void {
    if (!listing.byName.has(stranger.name)) this.#parts.confirmations.add(listing, wanted, listing.skimmed, stranger);
  }

  async #askFile(question: Question, item: FileItem): Promise<Surprise | undefined> {
    const { client, confirmations } = this.#parts;
    const asked = now();
    const answer = await client.stat(item.home);
    if (isSame(item, answer)) return void confirmations.add(question.listing, question.name, asked);
    if (answer?.type === 'file') this.#sight(question, asked, item.home, answer);
    if (answer?.type === 'file' && !holds(answer, item)) await this.#parts.folderDates.noteChange(question.folder);
    return { mayBeOurs: true };
  }

  async #askFolder(
    { folder, listing, name }: Question,
    item: FolderItem,
    since: number,
  ): Promise<Surprise | undefined> {
    const { client, confirmations, lister, flights } = this.#parts;
    const { home } = item;
    // Tucha keeps no history that a guest can read (T10).
    const isShared = item.mount || folder.mount !== undefined;
    const probe = async (): Promise<Item | undefined> => {
      if (isShared) return client.stat(home);
      return (await client.isOwnFolder(home)) ? item : undefined;
    };
    const key = isShared + keyOf(client.email, home);
    const sighting = await flights.join(key, lister.oldest(folder, since), async (asked) => ({
      asked,
      item: await probe(),
    }));
    if (sighting.item?.type !== 'folder' || sighting.item.mount !== item.mount)
      return { isOtherFolder: true, mayBeOurs: true };
    return void confirmations.add(listing, name, sighting.asked);
  }

  async #askFreeName(question: Question): Promise<Surprise | undefined> {
    const { confirmations, cacheMs } = this.#parts;
    const { folder, listing, name } = question;
    const asked = now();
    // Another folder may have been renamed to this one's path, and its files may not answer at theirs (T1).
    const [sibling] = folder.parent ? listing.byName.keys() : [];
    const [stranger, ofSibling] = await Promise.all([
      this.#strangerAt(question),
      sibling === undefined
        ? undefined
        : this.ask({ folder, listing, name: sibling, wanted: sibling }, asked - cacheMs),
    ]);
    if (stranger) {
      const isGhost = isSame(stranger, confirmations.ghostAt(listing, name, asked - cacheMs));
      return isGhost ? undefined : { stranger, mayBeOurs: true };
    }
    if (ofSibling || (listing.unseen > 0 && hasMisplacedFolder(question))) return {};
    return void confirmations.add(listing, name, asked);
  }

  /** What answers at any spelling of a name that the listing does not have. */
  async #strangerAt({ folder, listing, name, alias = name }: Question): Promise<Item | undefined> {
    const spellings = new Set([name, alias].flatMap((text) => [text, text.normalize(), text.normalize('NFD')]));
    const unknown = [...spellings].filter((spelling) => !listing.byName.has(spelling));
    const answers = unknown.map((spelling) => this.#parts.client.stat(childOf(folder.home, spelling)));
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
