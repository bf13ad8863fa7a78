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

/**
 * Records which content was served under each `Last-Modified`, so that a date can be a safe validator. Kept 30 days.
 */
export interface DateStore {
  /** Cheap when repeated. A second version under one date makes that date ambiguous. */
  note(place: Place, date: number, version: string): Promise<void>;
  /** Returns the version served under the date, `'ambiguous'` if there were several, or undefined if there was none. */
  versionAt(place: Place, date: number): Promise<string | undefined>;
}

export interface StoredLock {
  readonly token: string;
  readonly place: Place;
  /** The account that took the lock. */
  readonly holder: string;
  /** The id of the app password or link that took the lock. The lock ends with that credential. */
  readonly device?: string;
  /** Set if the lock restricts only requests from `device`. */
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
  /** Counts an account's live locks: the advisory ones if `advisory` is set, or else the others. */
  countHeldBy(holder: string, now: number, advisory?: boolean): Promise<number>;
  /** Adds the lock, or replaces the one with its token. */
  save(lock: StoredLock): Promise<void>;
  remove(lock: StoredLock): Promise<void>;
}

export interface JournalEntry {
  readonly id: string;
  readonly account: string;
  /** The plan as JSON, in a format that `drive/` defines. */
  readonly plan: string;
  /** How many of the plan's steps are in effect. */
  readonly done: number;
  readonly undoing: boolean;
}

/** A journal entry that another gateway is running, as far as the database can tell. */
export interface RunningEntry {
  readonly id: string;
  readonly done: number;
  /** Set if that gateway took the entry over to recover it. */
  readonly adopted: boolean;
}

export interface JournalStore {
  /**
   * Records an operation that this gateway runs, and returns the entry's id. The commit is durable unless `isDurable`
   * is false.
   */
  begin(
    account: string,
    plan: string,
    writes?: Pick<OpenPlan, 'places' | 'isMove'> & { isDurable: boolean },
  ): Promise<string>;
  /** Returns the unfinished plans of all accounts, whether running or abandoned. */
  openPlans(): Promise<readonly OpenPlan[]>;
  advance(id: string, done: number, undoing: boolean, durable?: boolean): Promise<void>;
  /**
   * Leaves the entry for the account's next request to recover. Never fails: if the database is down, it retries later.
   */
  park(id: string): Promise<void>;
  /**
   * Returns the entries that are parked or whose gateway is dead, oldest first. On SQLite, having none costs no query.
   */
  abandoned(account: string): Promise<readonly JournalEntry[]>;
  /** Like `abandoned`, but also returns the entries that other gateways are running. */
  unfinished(
    account: string,
  ): Promise<{ readonly abandoned: readonly JournalEntry[]; readonly elsewhere: readonly RunningEntry[] }>;

  /** Returns an entry's plan, or undefined once the entry is finished. */
  planOf(id: string): Promise<string | undefined>;
  /** Takes over an abandoned entry and reads it afresh. Returns undefined if another request or gateway was first. */
  adopt(id: string): Promise<JournalEntry | undefined>;
}

/** A write that was sent to Tucha, and whose answer has not been heard. */
export interface StoredCall {
  readonly id: string;
  /** The account whose files the call changes. */
  readonly owner: string;
  /** When the call was sent, or when its sender stopped waiting, in Unix milliseconds. */
  readonly since: number;
  /** Set if the result of a later write could be mistaken for this call's effect. */
  readonly masked: boolean;
  /** The call as JSON, in a format that `drive/` defines. */
  readonly call: string;
}

export interface CallStore {
  /** Records a call that this gateway is about to send and wait for. */
  begin(call: Omit<StoredCall, 'masked'>): Promise<void>;
  /** Notes that this gateway no longer waits for the call's answer. Never fails. */
  giveUp(id: string, now: number): Promise<void>;
  mask(id: string): Promise<void>;
  /** Deletes a call that can no longer take effect. Never fails: a leftover row only causes needless caution. */
  end(id: string): Promise<void>;
  /** Returns the owner's calls after `since`, except those that this gateway is still waiting for. */
  unanswered(owner: string, since: number): Promise<readonly StoredCall[]>;
}

/** What a move, copy or removal did, so that a repeat of its request can get the same answer. */
export interface Receipt {
  /** New each time that the request is carried out. */
  readonly id: string;
  readonly created: boolean;
  readonly isBrief: boolean;
  /** A folder had to stay, so the request was refused after doing the rest. */
  readonly isPartial?: boolean;
  /** The answer went to a client that was still waiting. */
  readonly isSent: boolean;
  /** The node that the request left at each of its places, if any, with that node's last change number. */
  readonly left: readonly { readonly place: Place; readonly node?: string; readonly latest?: number }[];
}

export interface ReceiptStore {
  get(key: string): Promise<Receipt | undefined>;
  /** Notes that the answer went to a waiting client. Never fails. */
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

/**
 * Claims and messages between the gateways that share a database. With SQLite there is one gateway, and claims are in
 * memory.
 */
export interface Cluster {
  /**
   * Takes all of the keys or none, first come, first served. A dead gateway's claims are freed automatically. The
   * returned `Release` may be called twice.
   */
  claim(level: ClaimLevel, claims: readonly Claim[], signal?: AbortSignal): Promise<Release>;
  /** Whether somebody holds a claim that these would have to wait for. */
  isHeld(level: ClaimLevel, claims: readonly Claim[]): Promise<boolean>;
  /** Sends a message to the other gateways. A message that is too large reaches them as a `reset`. */
  publish(topic: string, message: unknown): Promise<void>;
  /**
   * Calls `hear` with other gateways' messages. `reset` means that some may have been missed, so caches must be
   * cleared.
   */
  subscribe<Message>(topic: string, hear: (message: Message) => void, reset: () => void): void;
  /** Returns once this gateway has received every message published before the call. */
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
  /**
   * The time since which no backup has been restored: the last start that did not follow a clean stop. Unix
   * milliseconds.
   */
  readonly unbrokenSince: number;
  /**
   * Applies the effects in order and deletes the journal entry, atomically. Fails if this gateway no longer runs the
   * entry, so that its effects are never applied twice.
   */
  apply(effects: readonly Effect[], finishedJournalId?: string, origin?: Origin): Promise<void>;
  /** Deletes the history, locks, dates, calls, throttles and links that have expired at `now`. A timer calls it. */
  prune(now: number): Promise<void>;
  /** How many other gateways use the database now. */
  peers(): Promise<number>;
  ping(): Promise<void>;
  close(): Promise<void>;
}
