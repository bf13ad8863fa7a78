import type { AccountStore, CredentialStore, ThrottleStore } from './account-types.ts';
import type { DelegationStore, LinkStore, LinkTarget, ShareLinkStore } from './sharing-types.ts';
import type { TreeStore } from './tree/types.ts';

export type * from './account-types.ts';
export type * from './sharing-types.ts';
export type * from './tree/types.ts';

/**
 * A path in one account's tree. Paths start with `/`, have no trailing slash, and may hold any character.
 * Those that start with `//` stand for a share whose path on the owner's side is not known yet.
 */
export interface Place {
  readonly owner: string;
  readonly path: string;
}

export interface DeadProperty {
  readonly namespace: string;
  readonly name: string;
  /** The whole element, with every namespace declaration that it needs. */
  readonly xml: string;
}

/** What Tucha cannot hold about a file or folder. Times are Unix seconds. */
export interface Attributes {
  /** `hash-size` of the content that `modified` and the checksums were set for. Absent for folders. */
  readonly version?: string;
  readonly modified?: number;
  readonly created?: number;
  /** For a folder: new each time that it, or a folder below it, is touched. */
  readonly stamp?: string;
  /** When the gateway put it there, and when it last found a folder changed by another client. Unix milliseconds. */
  readonly arrived?: number;
  readonly found?: number;
  /** For what was moved or copied there: when the sync that asked for it began, or 0 for any other client. */
  readonly carrier?: number;
  /** For a file: it was moved or copied to its name, other than by a save, and so is no program's draft. */
  readonly renamed?: true;
  /** A client may know more of this folder, and of those below it, than the gateway remembers. */
  readonly forgotten?: true;
  /** Moves with it, and is not copied. Only `identify` sets it. */
  readonly identity?: string;
  readonly sha1?: string;
  readonly md5?: string;
  readonly properties?: readonly DeadProperty[];
  /** Set when the file's bytes are in the database and not in Tucha. */
  readonly local?: boolean;
}

interface Arrival {
  /** Makes `arrived` the time at which the effect is applied. That can be long after it was planned. */
  readonly arrives?: true;
}

/** A change to what Tucha cannot hold, as plain JSON so that the journal can hold it. */
export type Effect =
  /** Replaces the attributes of one place. `content` is the base64 of a local file; without it the bytes stay only if `local` does. */
  | (Arrival & {
      readonly do: 'set';
      readonly place: Place;
      readonly attributes: Attributes;
      readonly content?: string;
    })
  /** Sets the attributes that it has, `time` being `modified`. The stamp also goes to each folder above, in guests' trees too. */
  | (Arrival & { readonly do: 'touch'; readonly place: Place; readonly time?: number } & Pick<
        Attributes,
        'stamp' | 'found' | 'carrier' | 'renamed' | 'forgotten'
      >)
  /** Gives a place an identity. With `unlessSet`, one that it has stays. */
  | { readonly do: 'identify'; readonly place: Place; readonly identity: string; readonly unlessSet?: boolean }
  /** Drops the identities at and below a place. */
  | { readonly do: 'anonymise'; readonly place: Place }
  /** Replaces all at and below `to` with all at and below `from`. With `shallow`, only `from` itself is taken. */
  | { readonly do: 'move' | 'copy'; readonly from: Place; readonly to: Place; readonly shallow?: boolean }
  /** As `move`, but keeps what is at and below `to` wherever `from` has nothing. The two may not overlap. */
  | { readonly do: 'merge'; readonly from: Place; readonly to: Place }
  /** Drops the attributes at and below a place. */
  | { readonly do: 'drop'; readonly place: Place }
  /** Drops the locks at and below a place, or with `belowOnly` those below it. */
  | { readonly do: 'unlock'; readonly place: Place; readonly belowOnly?: boolean }
  /** Re-roots the locks at and below `from`. */
  | { readonly do: 'relock'; readonly from: Place; readonly to: Place }
  /** Notes that a client holds this version under this date. See `DateStore`. */
  | { readonly do: 'date'; readonly place: Place; readonly date: number; readonly version: string }
  /** Points a public link of the place's owner at something else. */
  | { readonly do: 'relink'; readonly place: Place; readonly id: string; readonly target: LinkTarget }
  /** Adds the place's name to, or takes it out of, the members that a link to its folder goes by. */
  | { readonly do: 'enlist' | 'unlist'; readonly place: Place; readonly id: string }
  /** Ends the delegation of this folder. */
  | { readonly do: 'undelegate'; readonly place: Place };

export interface AttributeStore {
  /** Answers from the cache of the parent folder, where that is loaded. */
  get(place: Place): Promise<Attributes | undefined>;
  /** One query, then cached. `revision` differs whenever the content does, and is never used twice. */
  inFolder(folder: Place): Promise<{ readonly revision: number; readonly byName: ReadonlyMap<string, Attributes> }>;
  localContent(place: Place): Promise<Buffer | undefined>;
}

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
  countHeldBy(holder: string, now: number): Promise<number>;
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
  /** Records an operation that this node runs. It is on disk when this returns. */
  begin(account: string, plan: string): Promise<string>;
  advance(id: string, done: number, undoing: boolean, durable?: boolean): Promise<void>;
  /** Leaves the entry for the account's next request. It never fails: without the database, it is done later. */
  park(id: string): Promise<void>;
  /** Entries that are parked or whose node is dead, oldest first. On SQLite it costs no query when there are none. */
  abandoned(account: string): Promise<readonly JournalEntry[]>;
  /** The same, and with it what the other nodes run. */
  unfinished(
    account: string,
  ): Promise<{ readonly abandoned: readonly JournalEntry[]; readonly elsewhere: readonly RunningEntry[] }>;
  /** Every entry, whoever runs it. */
  all(account: string): Promise<readonly JournalEntry[]>;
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

export interface Claim {
  readonly key: string;
  readonly exclusive: boolean;
}

export type Release = () => void;

/**
 * Work takes its claims level by level, in this order, so that nothing can deadlock.
 * On PostgreSQL each level has its own connections, for the same reason.
 */
export type ClaimLevel = 'account' | 'paths' | 'content' | 'shape' | 'listing' | 'write';

/** What the gateways that share one database agree on. With SQLite there is one, and all this is in memory. */
export interface Cluster {
  /** First come, first served; all of the keys or none. A dead node's claims free themselves. `Release` may be called twice. */
  claim(level: ClaimLevel, claims: readonly Claim[], signal?: AbortSignal): Promise<Release>;
  /** Tells the other nodes. A message too large to send reaches them as a reset. */
  publish(topic: string, message: unknown): Promise<void>;
  /** Hears the other nodes. `reset` says that messages may have been missed, so that caches must go. */
  subscribe<Message>(topic: string, hear: (message: Message) => void, reset: () => void): void;
  /** Returns once this node has heard all that was published before the call. */
  catchUp(): Promise<void>;
}

/** Every failure of the database is a `StateError`. */
export interface State {
  readonly attributes: AttributeStore;
  readonly dates: DateStore;
  readonly locks: LockStore;
  readonly journal: JournalStore;
  readonly calls: CallStore;
  readonly accounts: AccountStore;
  readonly shareLinks: ShareLinkStore;
  readonly links: LinkStore;
  readonly delegations: DelegationStore;
  readonly tree: TreeStore;
  readonly cluster: Cluster;
  readonly credentials: CredentialStore;
  readonly throttle: ThrottleStore;
  /** When the database was created, in Unix seconds. */
  readonly installed: number;
  /** No backup has been restored since then: the last start that did not follow a clean stop. Unix milliseconds. */
  readonly unbrokenSince: number;
  /**
   * Applies the effects in order and deletes the journal entry, all or nothing. It fails if this node no longer
   * runs that entry, so an entry's effects are never applied twice.
   */
  apply(effects: readonly Effect[], finishedJournalId?: string): Promise<void>;
  /** Deletes the locks, dates, calls, throttles and links that have expired at `now`. A timer calls it. */
  prune(now: number): Promise<void>;
  /** How many other gateways use the database now. */
  peers(): Promise<number>;
  ping(): Promise<void>;
  close(): Promise<void>;
}
