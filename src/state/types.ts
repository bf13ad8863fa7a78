import type { AccountStore, CredentialStore, RevocationStore, ThrottleStore } from './account-types.ts';
import type { ContentStore } from './content-types.ts';
import type { Effect } from './effect-types.ts';
import type { HistoryStore, Origin, SightingStore, TrashStore } from './history/types.ts';
import type { NodeStore, OpenPlan, Place } from './nodes/types.ts';
import type { DelegationStore, LinkStore, ShareStore } from './sharing-types.ts';

export type * from './account-types.ts';
export type * from './content-types.ts';
export type { Effect, NewNode, PlacedNode } from './effect-types.ts';
export type * from './history/types.ts';
export type * from './nodes/types.ts';
export type * from './sharing-types.ts';

/** Which bytes clients were given under each `Last-Modified`, so that a date can be a safe validator. Kept 30 days. */
export interface DateStore {
  /** Cheap when repeated. A second version under one date makes that date ambiguous. */
  note(place: Place, date: number, version: string): Promise<void>;
  /** The one version given out under the date, `'ambiguous'`, or undefined if none was. */
  versionAt(place: Place, date: number): Promise<string | undefined>;
}

export interface StoredLock {
  readonly token: string;
  readonly place: Place;
  /** The account that took it. */
  readonly holder: string;
  /** The id of the app password or link that it was taken with, and ends with. */
  readonly device?: string;
  /** It binds only that device. */
  readonly advisory?: true;
  readonly deep: boolean;
  readonly shared: boolean;
  /** The client's whole `owner` element. */
  readonly ownerXml: string;
  /** Unix milliseconds. */
  readonly expires: number;
}

export interface LockStore {
  /** Every lock in an account's tree that is live at `now`. Cached. */
  inTree(owner: string, now: number): Promise<readonly StoredLock[]>;
  /** Advisory locks are counted apart from the others. */
  countHeldBy(holder: string, now: number, advisory?: boolean): Promise<number>;
  /** Adds the lock, or replaces the one with its token. */
  save(lock: StoredLock): Promise<void>;
  remove(lock: StoredLock): Promise<void>;
}

export interface JournalEntry {
  readonly id: string;
  readonly account: string;
  /** JSON that belongs to `drive/`. */
  readonly plan: string;
  /** How many of the plan's steps are in effect. */
  readonly done: number;
  readonly undoing: boolean;
}

/** An entry that another node runs, as far as the database can tell. */
export interface RunningEntry {
  readonly id: string;
  readonly done: number;
  /** That node is recovering it. */
  readonly adopted: boolean;
}

export interface JournalStore {
  /** Records an operation that this gateway runs. Unless `isDurable` is false, it is on disk when this returns. */
  begin(
    account: string,
    plan: string,
    writes?: Pick<OpenPlan, 'places' | 'isMove'> & { isDurable: boolean },
  ): Promise<string>;
  /** Those of all accounts, whether they run or not. */
  openPlans(): Promise<readonly OpenPlan[]>;
  advance(id: string, done: number, undoing: boolean, durable?: boolean): Promise<void>;
  /** Leaves the entry for the account's next request. It never fails: without the database, it is done later. */
  park(id: string): Promise<void>;
  /** Entries that are parked or whose node is dead, oldest first. On SQLite it costs no query when there are none. */
  abandoned(account: string): Promise<readonly JournalEntry[]>;
  /** The same, and with it what the other nodes run. */
  unfinished(
    account: string,
  ): Promise<{ readonly abandoned: readonly JournalEntry[]; readonly elsewhere: readonly RunningEntry[] }>;

  /** Undefined once the entry is finished. */
  planOf(id: string): Promise<string | undefined>;
  /** Takes an abandoned entry over and reads it afresh. Undefined if someone else was first. */
  adopt(id: string): Promise<JournalEntry | undefined>;
}

/** A write that was sent to Tucha, and whose answer has not been heard. */
export interface StoredCall {
  readonly id: string;
  /** The account whose files it changes. */
  readonly owner: string;
  /** When it was sent, or given up. Unix milliseconds. */
  readonly since: number;
  /** A later write may look like this one's effect. */
  readonly masked: boolean;
  /** JSON that belongs to `drive/`. */
  readonly call: string;
}

export interface CallStore {
  /** Records a call that this node is about to send, and will wait for. */
  begin(call: Omit<StoredCall, 'masked'>): Promise<void>;
  /** This node no longer waits for the answer. It never fails. */
  giveUp(id: string, now: number): Promise<void>;
  mask(id: string): Promise<void>;
  /** The call can no longer take effect. It never fails: a row that stays is only a doubt too many. */
  end(id: string): Promise<void>;
  /** Those that are later than `since`, except the ones that this node waits for. */
  unanswered(owner: string, since: number): Promise<readonly StoredCall[]>;
}

/** What a move, copy or removal did, so that a repeat of its request can get the same answer. */
export interface Receipt {
  /** New each time that the request is carried out. */
  readonly id: string;
  readonly created: boolean;
  readonly isBrief: boolean;
  /** The answer went to a client that was still waiting. */
  readonly isSent: boolean;
  /** What it left at its places. */
  readonly left: readonly { readonly place: Place; readonly node?: string; readonly latest?: number }[];
}

export interface ReceiptStore {
  get(key: string): Promise<Receipt | undefined>;
  /** It never fails. */
  noteSent(key: string): Promise<void>;
}

export interface Claim {
  readonly key: string;
  readonly exclusive: boolean;
}

export type Release = () => void;

/**
 * Work takes its claims level by level, in this order, so that nothing can deadlock.
 * On PostgreSQL each level has its own connections, for the same reason.
 */
export type ClaimLevel = 'paths' | 'long' | 'content' | 'shape' | 'once' | 'account' | 'write';

/** What the gateways that share one database agree on. With SQLite there is one, and all this is in memory. */
export interface Cluster {
  /** First come, first served; all of the keys or none. A dead node's claims free themselves. `Release` may be called twice. */
  claim(level: ClaimLevel, claims: readonly Claim[], signal?: AbortSignal): Promise<Release>;
  /** Whether somebody holds a claim that these would have to wait for. */
  isHeld(level: ClaimLevel, claims: readonly Claim[]): Promise<boolean>;
  /** Tells the other nodes. A message too large to send reaches them as a reset. */
  publish(topic: string, message: unknown): Promise<void>;
  /** Hears the other nodes. `reset` says that messages may have been missed, so that caches must go. */
  subscribe<Message>(topic: string, hear: (message: Message) => void, reset: () => void): void;
  /** Returns once this node has heard all that was published before the call. */
  catchUp(): Promise<void>;
}

/** Every failure of the database is a `StateError`. */
export interface State {
  readonly nodes: NodeStore;
  readonly history: HistoryStore;
  readonly contents: ContentStore;
  readonly trash: TrashStore;
  readonly sightings: SightingStore;
  readonly dates: DateStore;
  readonly locks: LockStore;
  readonly journal: JournalStore;
  readonly calls: CallStore;
  readonly receipts: ReceiptStore;
  readonly accounts: AccountStore;
  readonly shares: ShareStore;
  readonly links: LinkStore;
  readonly delegations: DelegationStore;

  readonly cluster: Cluster;
  readonly credentials: CredentialStore;
  readonly revocations: RevocationStore;
  readonly throttle: ThrottleStore;
  /** When the database was created, in Unix seconds. */
  readonly installed: number;
  /** No backup has been restored since then: the last start that did not follow a clean stop. Unix milliseconds. */
  readonly unbrokenSince: number;
  /**
   * Applies the effects in order and deletes the journal entry, all or nothing. It fails if this node no longer
   * runs that entry, so an entry's effects are never applied twice.
   */
  apply(effects: readonly Effect[], finishedJournalId?: string, origin?: Origin): Promise<void>;
  /** Deletes the history, locks, dates, calls, throttles and links that have expired at `now`. A timer calls it. */
  prune(now: number): Promise<void>;
  /** How many other gateways use the database now. */
  peers(): Promise<number>;
  ping(): Promise<void>;
  close(): Promise<void>;
}
