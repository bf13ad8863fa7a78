import { LRUCache } from 'lru-cache';
import type { Cluster } from '../../state/types.ts';
import type { Item, Space } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { isWithin } from '../paths.ts';
import { Listing } from './listing.ts';

const CACHE_BYTES = 96 * 2 ** 20;
/** An item, and the entry that is made of it. */
const BYTES_PER_ITEM = 600;
const TOPIC = 'listings';

/** What one of our writes did to an account's tree. */
export type Change =
  | { readonly is: 'item'; readonly folder: string; readonly home: string; readonly item?: Item }
  | { readonly is: 'new-folder' | 'stale-folder' | 'stale-tree'; readonly home: string };

interface News {
  readonly writer: string;
  /** Whose files were changed: the writer's own, or those of a share's owner. */
  readonly owners: readonly string[];
  readonly changes: readonly Change[];
}

interface Cached {
  /** Undefined for a folder that Tucha does not have. */
  readonly listing: Listing | undefined;
  /** When we asked Tucha. What was done before then is in the listing. */
  readonly asked: number;
}

interface Fetch {
  readonly asked: number;
  readonly result: Promise<Listing | undefined>;
}

/** Folder listings of all accounts. Our own writes update them, here and on the other nodes. */
export class Listings {
  readonly #cluster: Cluster;
  readonly #cached = new LRUCache<string, Cached>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ listing }) => ((listing?.byName.size ?? 0) + 2) * BYTES_PER_ITEM,
  });
  readonly #newestFetch = new Map<string, Fetch>();
  /** For each fetch in flight, the changes that it may have missed. */
  readonly #missed = new Set<{ readonly key: string; readonly changes: Change[] }>();
  /** For each owner, when each account last wrote to its files. */
  readonly #writes = new LRUCache<string, Map<string, number>>({ max: 10_000 });
  readonly #spaces = new LRUCache<string, { readonly asked: number; readonly space: Space }>({ max: 10_000 });
  #lastReset = 0;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.subscribe<News>(
      TOPIC,
      (news) => this.#hear(news),
      () => {
        this.#lastReset = performance.now();
      },
    );
  }

  /** A listing asked for no earlier than `since`. `owner` is the account that the folder belongs to. */
  get(
    account: Account,
    home: string,
    owner: string,
    since: number,
  ): Promise<Listing | undefined> | Listing | undefined {
    const key = keyOf(account.email, home);
    // We cannot tell where a write by another member of a share shows in this account's tree.
    const oldest = Math.max(since, this.lastWrite(owner, account.email));
    const cached = this.#cached.get(key);
    const isHit = cached !== undefined && cached.asked >= oldest;
    account.metrics.cacheLookups.inc({ result: isHit ? 'hit' : 'miss' });
    if (isHit) return cached.listing;
    const running = this.#newestFetch.get(key);
    if (running && running.asked >= oldest) return running.result;
    const asked = performance.now();
    const result = this.#fetch(account, home, owner, asked).finally(() => {
      if (this.#newestFetch.get(key)?.result === result) this.#newestFetch.delete(key);
    });
    this.#newestFetch.set(key, { asked, result });
    return result;
  }

  async space(account: Account): Promise<Space> {
    const asked = performance.now();
    const cached = this.#spaces.get(account.email);
    if (cached && cached.asked >= Math.max(asked - account.cacheMs, this.lastWrite(account.email))) return cached.space;
    const space = await account.client.space();
    this.#spaces.set(account.email, { asked, space });
    return space;
  }

  async announce(writer: string, owners: readonly string[], changes: readonly Change[]): Promise<void> {
    const news: News = { writer, owners, changes };
    this.#hear(news);
    await this.#cluster.publish(TOPIC, news);
  }

  async #fetch(account: Account, home: string, owner: string, asked: number): Promise<Listing | undefined> {
    const key = keyOf(account.email, home);
    const missed = { key, changes: [] as Change[] };
    this.#missed.add(missed);
    try {
      const items = await this.#listBetweenReplacements(account, home, owner);
      let listing = items && new Listing(items);
      for (const change of missed.changes) if (change.is === 'item') listing?.update(change.home, change.item);
      const previous = this.#cached.peek(key);
      if (missed.changes.some((change) => change.is !== 'item') || (previous && previous.asked > asked)) return listing;
      // Keeping the old object keeps all that was rendered from it.
      if (listing && previous?.listing?.equals(listing)) listing = previous.listing;
      this.#cached.set(key, { listing, asked });
      return listing;
    } finally {
      this.#missed.delete(missed);
    }
  }

  /** Replacing a file leaves its name empty for a moment (T6). A sync tool that saw this would delete its copy. */
  async #listBetweenReplacements(account: Account, home: string, owner: string): Promise<Item[] | undefined> {
    const release = await this.#cluster.claim('listing', [{ key: owner, exclusive: false }]);
    try {
      await account.recovery.assertWhole(account, home);
      return await account.client.list(home);
    } finally {
      release();
    }
  }

  /** When an owner's files were last changed through a gateway, as `performance.now()`. */
  lastWrite(owner: string, exceptBy?: string): number {
    let last = this.#lastReset;
    const writes = this.#writes.get(owner);
    if (writes) for (const [writer, time] of writes) if (writer !== exceptBy && time > last) last = time;
    return last;
  }

  #hear({ writer, owners, changes }: News): void {
    for (const owner of owners) {
      this.#writes.set(owner, (this.#writes.get(owner) ?? new Map()).set(writer, performance.now()));
    }
    for (const change of changes) {
      const key = keyOf(writer, change.is === 'item' ? change.folder : change.home);
      const concerns = (other: string): boolean =>
        other === key || (change.is === 'stale-tree' && isBelow(other, writer, change.home));
      for (const missed of this.#missed) if (concerns(missed.key)) missed.changes.push(change);
      if (change.is === 'item') {
        this.#update(key, change.home, change.item);
        continue;
      }
      const keys = change.is === 'stale-tree' ? [...this.#cached.keys(), ...this.#newestFetch.keys()] : [key];
      for (const stale of keys.filter(concerns)) {
        this.#cached.delete(stale);
        this.#newestFetch.delete(stale);
      }
      if (change.is === 'new-folder') this.#cached.set(key, { listing: new Listing([]), asked: performance.now() });
    }
  }

  #update(key: string, home: string, item: Item | undefined): void {
    const cached = this.#cached.peek(key);
    cached?.listing?.update(home, item);
    // A new object makes the cache weigh the listing again.
    if (cached?.listing) this.#cached.set(key, { ...cached });
    else this.#cached.delete(key);
  }
}

function keyOf(email: string, home: string): string {
  return `${email.length}:${email}${home}`;
}

function isBelow(key: string, email: string, home: string): boolean {
  const prefix = keyOf(email, '');
  return key.startsWith(prefix) && isWithin(key.slice(prefix.length), home);
}
