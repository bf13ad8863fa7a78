import pLimit from 'p-limit';
import type { Metrics } from '../../metrics.ts';
import type { Cluster } from '../../state/types.ts';
import { countsOf, FEW_SUBFOLDERS, type Fetched, isFolder, type TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import type { Flights } from '../basics/flights.ts';
import { Stale } from '../errors.ts';
import { nameOf, parentOf } from '../paths.ts';
import type { FolderDates } from './folder-dates.ts';
import { compare } from './found.ts';
import { Listing } from './listing.ts';
import { keyOf, type Memory } from './memory.ts';
import type { News } from './news.ts';
import type { Node } from './node.ts';
import { Overlap } from './overlap.ts';

/** Up to this many, listing subfolders costs no more scans than confirming them. */
const CHEAP_SUBFOLDERS = 3;
const QUESTIONS_AT_ONCE = 8;
/** Confirming a known subfolder is taken to cost this much less than listing it. */
const QUESTIONS_PER_SCAN = 16;
const SCANS_PER_SEARCH = 32;
const MOST_LISTED_IN_PASSING = 256;
const MOST_TRIES = 3;

export type Folder = Pick<Node, 'home' | 'owner' | 'item' | 'mount'>;

interface Parts {
  readonly client: TuchaClient;
  readonly memory: Memory;
  readonly news: News;
  readonly cluster: Cluster;
  readonly flights: Flights<Listing | undefined>;
  readonly metrics: Metrics;
  readonly folderDates: FolderDates;
  /** Throws if an operation has broken off in the folder at this home. */
  readonly assertWhole: (home: string) => Promise<void>;
}

/** Asks Tucha what one account's folders hold, at the least cost (T16), and remembers it. */
export class Lister {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** All of a folder, as it was no earlier than `since`. Undefined if Tucha does not have it. */
  whole(folder: Folder, since: number): Promise<Listing | undefined> {
    return this.#get(folder, since, 'listed', (known) => this.#fetchWhole(folder, known));
  }

  /** The same, but if there are many subfolders, only those that are known and a few more. */
  skim(folder: Folder, since: number): Promise<Listing | undefined> {
    return this.#get(folder, since, 'skimmed', (known) => this.#fetchSkim(folder, known));
  }

  /** The subfolders of one of the account's own folders. Undefined if that would mean listing more than `most`. */
  async subfolders(home: string, since: number, most: number): Promise<readonly FolderItem[] | undefined> {
    const { client, memory } = this.#parts;
    const folder = { home, owner: client.email };
    const known = await memory.recall(client.email, home);
    if (known && known.listed >= this.oldest(folder, since)) return known.subfolders();
    if (known?.unseen === 0 && known.counts.folders <= most * QUESTIONS_PER_SCAN) {
      const own = known.subfolders().filter(({ mount }) => !mount);
      const [counted, alive] = await Promise.all([client.stat(home), this.#aliveAmong(own)]);
      if (alive.length === own.length && known.agreesWith(counted)) return known.subfolders();
    }
    const skimmed = await this.skim(folder, since);
    if (skimmed?.listed === 0 && skimmed.counts.folders > most) return undefined;
    return (skimmed && (await this.whole(folder, since)))?.subfolders() ?? [];
  }

  /**
   * The subfolders as far as that is cheap to tell: those that are remembered, unless a few are missing. `counts`
   * spends one scan on finding out whether another client has added any.
   */
  async likelySubfolders(home: string, counts: boolean): Promise<readonly FolderItem[]> {
    const { client, memory } = this.#parts;
    const known = await memory.recall(client.email, home);
    const own = known?.subfolders().filter(({ mount }) => !mount) ?? [];
    const counted = counts ? countsOf(await client.stat(home))?.folders : undefined;
    const missing = counted === undefined ? known?.unseen : counted - own.length;
    const most = counts ? MOST_LISTED_IN_PASSING : FEW_SUBFOLDERS;
    if (missing === 0 || (missing !== undefined && own.length + missing > most)) return own;
    return (await this.subfolders(home, now(), most)) ?? own;
  }

  /** Once the searches for single subfolders have cost as much as listing the rest, that is done behind the requests. */
  finishIfDue(folder: Folder, { counts, unseen, listed }: Listing): void {
    // A skim shows one subfolder, and the first search is free.
    const searches = counts.folders - unseen - 2;
    if (listed === 0 && unseen > 0 && searches * SCANS_PER_SEARCH >= unseen) this.whole(folder, 0).catch(() => {});
  }

  /** Whether a listing that was fetched elsewhere holds something that memory does not. */
  async isNews(home: string, items: readonly Item[]): Promise<boolean> {
    const known = await this.#parts.memory.recall(this.#parts.client.email, home);
    const fresh = await Listing.of(items);
    return !known || compare({ known, ...(await fresh.differenceFrom(known)) }, fresh)(new Set()).isChanged;
  }

  /** A busy Tucha leaves the mounts out of a listing, without a word. A sync tool would delete its copy of them. */
  async assertHasMounts(folder: string, listing: Listing): Promise<void> {
    const { client, memory } = this.#parts;
    for (const { home } of await client.invites()) {
      if (home === undefined || parentOf(home) !== folder || listing.byName.has(nameOf(home))) continue;
      memory.note(client.email, { is: 'doubt', folder, home });
      throw new Stale('Tucha has left a shared folder out of its listing. Try again.');
    }
  }

  /** We cannot tell where a write by another member of a share shows in this account's tree. */
  oldest({ owner }: Folder, since: number): number {
    if (since === Number.NEGATIVE_INFINITY) return since;
    return Math.max(since, this.#parts.news.lastWrite(owner, this.#parts.client.email));
  }

  /**
   * Replacing a file leaves its name empty for a moment (T6), and a sync tool that saw this would delete its copy.
   * So `work` runs once the short plans in progress have ended and been announced, and before the next begins.
   */
  async betweenPlans<Result>({ home, owner }: Folder, work: () => Promise<Result> | Result): Promise<Result> {
    const { cluster, assertWhole } = this.#parts;
    const release = await cluster.claim('listing', [{ key: owner, exclusive: false }]);
    try {
      await cluster.catchUp();
      await assertWhole(home);
      return await work();
    } finally {
      release();
    }
  }

  async #get(
    folder: Folder,
    since: number,
    age: 'listed' | 'skimmed',
    fetch: (known: Listing | undefined) => Promise<Fetched | undefined>,
  ): Promise<Listing | undefined> {
    const { client, memory, flights, metrics } = this.#parts;
    const oldest = this.oldest(folder, since);
    const known = await memory.recall(client.email, folder.home);
    const isHit = known !== undefined && known[age] > 0 && known[age] >= oldest;
    metrics.cacheLookups.inc({ result: isHit ? 'hit' : 'miss' });
    if (isHit) return known;
    return flights.join(age + keyOf(client.email, folder.home), oldest, (asked) =>
      this.#fetchAndKeep(folder, asked, fetch),
    );
  }

  async #fetchAndKeep(
    folder: Folder,
    asked: number,
    fetch: (known: Listing | undefined) => Promise<Fetched | undefined>,
  ): Promise<Listing | undefined> {
    const { client, memory, news, folderDates } = this.#parts;
    const { home, owner } = folder;
    const overlap = new Overlap(news, client.email, home, owner);
    try {
      const known = await memory.recall(client.email, home);
      const listed = await fetch(known);
      if (!listed) return undefined;
      const fresh = await Listing.of(listed.items);
      fresh.skimmed = asked;
      if (listed.subfolders === undefined) fresh.listed = asked;
      else fresh.unseen = listed.subfolders - fresh.counts.folders;
      const difference = known && { known, ...(await fresh.differenceFrom(known)) };
      if (difference && fresh.listed === 0)
        fresh.hasGrown = difference.known.hasAllOld && !difference.remove.some(isFolder);
      const foundBut = difference && compare(difference, fresh);
      if (difference?.remove.some((item) => item.type === 'folder' && item.mount))
        await this.assertHasMounts(home, fresh);
      const ours = new Set<string>();
      const listing = await this.betweenPlans(folder, async () => {
        const changes = await overlap.changes((unsure) => client.stat(unsure));
        if (!changes) throw new Stale('The folder keeps changing. Try again.');
        const kept = memory.keep(client.email, home, fresh, difference, !folder.mount);
        for (const change of changes) {
          memory.note(client.email, change);
          ours.add(change.home);
        }
        return kept;
      });
      await folderDates.noteListing(folder, fresh, foundBut?.(ours));
      return listing;
    } finally {
      overlap.end();
    }
  }

  async #fetchSkim(folder: Folder, known: Listing | undefined): Promise<Fetched | undefined> {
    const options = { expected: known?.counts ?? countsOf(folder.item), mostSubfolders: FEW_SUBFOLDERS };
    const skim = await this.#parts.client.listWith(folder.home, options);
    if (skim?.subfolders === undefined || !known) return skim;
    return { ...skim, items: [...(passedOver(skim, known) ?? []), ...skim.items] };
  }

  async #fetchWhole(folder: Folder, known: Listing | undefined): Promise<Fetched | undefined> {
    const { client, news } = this.#parts;
    if (known?.byName.size === 0 && !folder.mount && (await this.#isEmpty(folder.home))) return { items: [] };
    const mayConfirm = known && !folder.mount && known.unseen <= 0 && known.counts.folders > CHEAP_SUBFOLDERS;
    for (let tries = 0; mayConfirm && tries < MOST_TRIES; tries++) {
      const lastWrite = news.lastWrite(folder.owner);
      const skim = await client.listWith(folder.home, { expected: known.counts, mostSubfolders: CHEAP_SUBFOLDERS });
      if (skim?.subfolders === undefined) return skim;
      const [alive, published] = await Promise.all([
        this.#aliveAmong(passedOver(skim, known) ?? []),
        client.published(),
      ]);
      if (alive.length + skim.items.filter(isFolder).length === skim.subfolders) {
        const links = new Map(published.map(({ home, weblink }) => [home, weblink]));
        return { items: [...alive.map((item) => ({ ...item, weblink: links.get(item.home) })), ...skim.items] };
      }
      // One of our own writes may have come between the count and the questions.
      if (news.lastWrite(folder.owner) === lastWrite) break;
    }
    return client.listWith(folder.home, { expected: known?.counts ?? countsOf(folder.item) });
  }

  /** Counts cost half of a listing, but leave mounts out (T10). */
  async #isEmpty(home: string): Promise<boolean> {
    const { client } = this.#parts;
    const [folder, invites] = await Promise.all([client.stat(home), client.invites()]);
    const counts = countsOf(folder);
    return (
      counts?.folders === 0 &&
      counts.files === 0 &&
      !invites.some((invite) => invite.home && parentOf(invite.home) === home)
    );
  }

  async #aliveAmong(folders: readonly FolderItem[]): Promise<FolderItem[]> {
    const limit = pLimit(QUESTIONS_AT_ONCE);
    try {
      const answers = await limit.map(folders, ({ home }) => this.#parts.client.isOwnFolder(home));
      return folders.filter((_, at) => answers[at]);
    } finally {
      limit.clearQueue();
    }
  }
}

/**
 * The known subfolders that a skim has not shown. Undefined unless it has shown one of them: only that proves that
 * this is the folder that we knew, and not a new one beside what the old one left behind (T15).
 */
function passedOver(skim: Fetched, known: Listing): FolderItem[] | undefined {
  const shown = new Set(skim.items.filter(isFolder).map(({ home }) => home));
  const subfolders = known.subfolders();
  if (!subfolders.some(({ home, mount }) => !mount && shown.has(home))) return undefined;
  return subfolders.filter(({ home }) => !shown.has(home));
}
