import type { Checksums, Pin } from '../state/index.ts';
import type { DeadProperty, LinkTarget, StoredLink } from '../state/types.ts';
import type { ByteRange, Content, FolderItem, Invite, Item, ShareAccess, ShareMember, Space } from '../tucha/types.ts';

export type { ByteRange, Checksums, Content, DeadProperty, Invite, Pin, ShareAccess, ShareMember, Space };

export type Right = 'read-only' | 'read-write' | 'append-only';

/** How much of an account a sign-in reaches. */
export interface Scope {
  /** The folder, or the one file, that appears as `/`. */
  readonly root: string;
  readonly right: Right;
  /** With `append-only`, paths (within the scope) that may still be changed and removed. */
  readonly exempt?: (path: string) => boolean;
  /** True for app passwords and links: they get nothing that belongs to the account as a whole. */
  readonly delegated: boolean;
  /** The node that access was granted to. `root` is valid only while that node is there. */
  readonly pin?: Pin;
  /** The id of the app password or link, for the log of changes. */
  readonly device?: string;
  /** When the app password or link expires, in Unix milliseconds. Its locks expire no later. */
  readonly until?: number;
  /**
   * When the app password or link was created: the number of the last change before, and the time in Unix milliseconds.
   * The sign-in sees no earlier history.
   */
  readonly made?: { readonly since: number; readonly time: number };
  /** For a public link. */
  readonly isPublic?: boolean;
}

/** A list whose values may be built on demand, to save memory. It can be iterated more than once. */
export interface Series<Value> extends Iterable<Value> {
  readonly length: number;
}

/** Totals of the restorable files that were deleted from below a sign-in's root. */
export interface TrashTotals {
  readonly files: number;
  readonly bytes: number;
}

export type ChecksumsOf = (entry: Entry) => Checksums | undefined;

/** A file or folder. Paths start with `/`, have no trailing slash, and are relative to the scope's root. */
export interface Entry {
  readonly name: string;
  /** Spelled as stored, which may differ from the request in Unicode form. */
  readonly path: string;
  readonly kind: 'file' | 'folder';
  /** 0 for a folder. */
  readonly size: number;
  /** Tucha's hash of the whole file. Empty for a folder. */
  readonly hash: string;
  /** Stays the same through saves, renames and moves. Clients get a digest of it. */
  readonly identity?: string;
  /** For a folder: a value that changes whenever a change below the folder is made or discovered. */
  readonly revision?: string;
  /** Unix seconds. */
  readonly modified: number;
  readonly created: number;
  /** When Tucha last saw the file change, whatever time a client gave it. */
  readonly stored: number;
  readonly properties: readonly DeadProperty[];
  /** The top of a folder that another account shares with this one. */
  readonly mount?: boolean;
  /** The account's access to the share that contains the entry, or whose top folder it is. */
  readonly share?: 'read-only' | 'read-write';
  /** The entry is in a team folder: a share in which the gateway deletes and moves on the guest's behalf. */
  readonly delegate?: true;
  /** The id of the entry's public link in Tucha. */
  readonly link?: string;
  /** For a chunked file: the hash and size of the manifest, which Tucha stores under the file's name. */
  readonly manifest?: Content;
  /** For an entry in the trash or the history: the path that it had as a live item. */
  readonly origin?: string;
}

/** The lock tokens and preconditions of a request that changes something. */
export interface Guard {
  /** The lock tokens that the request submits. */
  readonly tokens: readonly string[];
  /**
   * Checks preconditions, and throws to refuse. It receives the current entry at the request's path (the source of a
   * move or copy) while that path is claimed. An upload calls it before the body and again at the commit. It may read
   * through the drive, but not write.
   */
  readonly check?: (current: Entry | undefined) => Promise<void> | void;
  /** The client program. If set, a repeated move, copy or removal gets the result of the first request. */
  readonly sender?: { readonly name: string; isWaiting(): boolean };
  /** If set, the change stores a receipt under `repeat.key`. The drive sets this for a request that has a sender. */
  readonly repeat?: Repeat;
}

/** Detects that a client has sent the same request again. */
export interface Repeat {
  readonly key: string;
  /**
   * The result of the earlier request, or undefined if this is no repeat. Call it after Tucha has confirmed the paths.
   */
  earlier(): Promise<{ readonly created: boolean; readonly isPartial?: boolean } | undefined>;
  /** For a move that is done as a copy and then a removal: whether the copy created its target. */
  readonly created?: boolean;
}

/** The body and metadata of a file to write. The body is verified against any checksum that is given. */
export interface Upload extends Partial<Checksums> {
  /**
   * Called once, after the checks have passed, which is the moment to send `100 Continue`. The stream must throw if the
   * body is cut off, and must never modify a buffer that it has yielded.
   */
  readonly body: () => AsyncIterable<Buffer>;
  /** The length that the client announced. A body of any other length is refused. */
  readonly size?: number;
  readonly modified?: number;
}

export interface Transfer {
  readonly overwrite: boolean;
  /** Copy a folder without its contents. */
  readonly shallow?: boolean;
  readonly modified?: number;
}

export interface Patch {
  readonly modified?: number;
  readonly created?: number;
  /** Gets the current properties, and returns them as they should be. It may throw to change nothing. */
  readonly properties?: (current: readonly DeadProperty[]) => readonly DeadProperty[];
}

export interface Outcome {
  readonly entry: Entry;
  /** False when something was replaced. */
  readonly created: boolean;
}

/** A download stream. It yields exactly the requested bytes, or throws before the last of them. */
export interface Body extends AsyncIterable<Buffer> {
  /** Must be called unless the body is read to its end. Harmless after that. */
  close(): void;
  /** Between two pieces, lets go of the connection to Tucha until the next piece is asked for. */
  pause?(): void;
}

export interface Reading {
  readonly entry: Entry;
  /** Absent for a folder, and when the reader chose `'nothing'`. */
  readonly body?: Body;
  readonly range?: ByteRange;
}

/** Chooses which bytes of a file to read. It is called again if the file turns out to have changed. */
export type ChooseBytes = (entry: Entry) => Promise<ByteRange | 'all' | 'nothing'> | ByteRange | 'all' | 'nothing';

export interface Lock {
  readonly token: string;
  /** The lock's root, relative to the scope. If the scope cannot see that root, the nearest folder that it can see. */
  readonly path: string;
  readonly deep: boolean;
  readonly shared: boolean;
  readonly ownerXml: string;
  /** Unix milliseconds. */
  readonly expires: number;
  /** The account that took the lock. */
  readonly holder: string;
  /** Whether this account took the lock. A lock's token works only for its holder. */
  readonly mine: boolean;
}

export interface LockRequest {
  readonly deep: boolean;
  readonly shared: boolean;
  readonly ownerXml: string;
  readonly seconds: number;
}

export interface Locks {
  /** The locks that cover a path, which need not exist. */
  on(path: string): Promise<readonly Lock[]>;
  /** The locks that cover a folder, and those rooted below it. */
  around(folder: string): Promise<readonly Lock[]>;
  /** Locking a missing name creates an empty file there. */
  acquire(path: string, request: LockRequest, guard?: Guard): Promise<Outcome & { readonly lock: Lock }>;
  refresh(path: string, tokens: readonly string[], seconds: number): Promise<Lock>;
  release(path: string, token: string): Promise<void>;
  /** Every lock below the root, in mounted shares too. */
  all(): Promise<readonly Lock[]>;
  /** Removes a lock that `all` lists. Only the file's owner and the lock's holder may do so. */
  break(token: string): Promise<void>;
}

/** The source of a copy: a live file or folder, a trash entry, an old version, or another account's item. */
export interface Source {
  readonly item: Item;
  readonly entry: Entry;
  /** The folder with the chunks of a chunked file. */
  readonly chunks?: FolderItem;
  readonly itemsOf: (folder: FolderItem) => Promise<readonly Item[]> | readonly Item[];
}

/** A link that Tucha itself serves. */
export interface TuchaLink {
  readonly path: string;
  readonly kind: 'file' | 'folder';
  readonly id: string;
  readonly url: string;
}

export interface LinkState {
  /** The current or last known path of the link's target. */
  readonly path: string;
  /**
   * Why the link has ended. `replaced`: another file or folder took the target's place, or another Tucha client
   * replaced the target.
   */
  readonly ended?: 'deleted' | 'replaced';
}

/** Links and shared folders. These calls are refused for delegated scopes. */
export interface Sharing {
  /** Returns the target to store in a new gateway link. An app password for the whole account may call this too. */
  link(path: string, isDrop: boolean): Promise<LinkTarget>;
  /** The state of a link's target. `recall` uses only the gateway's records; `confirm` also asks Tucha. */
  recall(link: StoredLink): Promise<LinkState>;
  confirm(link: StoredLink): Promise<LinkState>;
  tuchaLinks(): Promise<readonly TuchaLink[]>;
  unpublish(id: string): Promise<void>;
  /** Copies a `Source`, or the target of a Tucha link (given by id or URL), into a folder, under a free name. */
  saveLink(link: string | Source, folder: string): Promise<Entry>;
  /** The folders that the account shares, as far as the gateway has seen: Tucha has no list of them. */
  sharedFolders(): Promise<readonly string[]>;
  members(path: string): Promise<readonly ShareMember[]>;
  invite(path: string, email: string, access: ShareAccess): Promise<void>;
  removeMember(path: string, email: string): Promise<void>;
  /** The shared folders in which the gateway deletes and moves for the guests. */
  teamFolders(): Promise<readonly string[]>;
  delegate(path: string, isOn: boolean): Promise<void>;
  invites(): Promise<readonly Invite[]>;
  accept(token: string): Promise<void>;
  reject(token: string): Promise<void>;
  unmount(path: string): Promise<void>;
}

/** Folders that a sync client is told to leave alone. */
export interface Restrictions {
  /** The folders that the account shares with others. */
  readonly sharedOut: readonly string[];
  /** The folders that hold something which the client has yet to fetch. */
  readonly spared: readonly string[];
}

/** What sync clients need beyond WebDAV. */
export interface Syncing {
  /** Starts or prolongs polling for other clients' changes. Resolves to a fingerprint that changes after a restore. */
  attend(): Promise<string>;
  /** Resolves to the id of a new sync, for `Drive.inSync`. */
  begin(): Promise<string>;
  /**
   * Returns a folder's entry, its members, and the fingerprint that they are valid for. The entry is never newer than
   * the members.
   */
  list(
    path: string,
  ): Promise<{ readonly entry?: Entry; readonly members?: Series<Entry>; readonly fingerprint?: string }>;
  /** Records that a client could not list a folder. The ETags above the folder change, so that the client returns. */
  noteMissed(path: string): Promise<void>;
  /** Asks Tucha now, and tells whether deleting the path would remove something that the client has not seen. */
  hasUnseen(path: string): Promise<boolean>;
  /** The restrictions at and below a folder. */
  restrictions(path: string): Promise<Restrictions>;
}

export interface Hits {
  readonly entries: readonly Entry[];
  readonly hasMore: boolean;
  /** False while some folder below has never been listed. */
  readonly isComplete: boolean;
}

export type Findable = Pick<Entry, 'name' | 'kind' | 'modified' | 'identity' | 'properties'>;

/** Searches read the nodes, not Tucha. A search also starts polling for changes, as `Syncing.attend` does. */
export interface Searching {
  /** Searches by name. `after` is the path of the last hit of the previous page. */
  named(folder: string, text: string, most: number, after?: string): Promise<Hits>;
  newest(folder: string, most: number): Promise<Hits>;
  /** Of the files and folders that `accepts` takes, those with the latest modification times, latest first. */
  latest(folder: string, accepts: (found: Findable) => boolean, most: number): Promise<Hits>;
  /** The path of the file or folder with this `oc:fileid`, according to the nodes. */
  pathOfFileId(fileId: number): Promise<string | undefined>;
}

/** One entry of the change log, as shown to a sign-in. */
export interface LoggedChange {
  readonly number: number;
  /** Unix milliseconds. */
  readonly time: number;
  readonly what: 'created' | 'changed' | 'copied' | 'restored' | 'moved' | 'deleted' | 'patched';
  readonly kind: Entry['kind'];
  readonly path: string;
  /** The item's previous path, if it differs and lies within the sign-in's root. */
  readonly from?: string;
  /**
   * Who made the change. `account` and `device` are absent if another Tucha client did. `device` is set only for this
   * account's own changes.
   */
  readonly account?: string;
  readonly device?: { readonly id: string; readonly name?: string };
}

/** The changes that a rewind makes, or would make. */
export interface Rewinding {
  readonly restore: readonly Pick<Entry, 'path' | 'kind'>[];
  readonly move: readonly (Pick<Entry, 'path' | 'kind'> & { readonly from: string })[];
  readonly remove: readonly Pick<Entry, 'path' | 'kind'>[];
  /** The items that cannot be brought back. `unknown` marks a folder that had not been listed by the target time. */
  readonly lost: readonly { readonly path: string; readonly reason: 'emptied' | 'reclaimed' | 'unknown' | 'mounted' }[];
  /** The number of contents that a preview had no time to look for in Tucha. */
  readonly unchecked?: number;
  /**
   * After a rewind: the time, in Unix milliseconds, to rewind to in order to undo it. Absent if the rewind restored the
   * folder itself.
   */
  readonly undo?: number;
}

/** The log of changes. Times are Unix milliseconds. */
export interface History {
  /** The changes at and below a path, newest first. `before` is the `next` of the previous page. */
  changes(
    path: string,
    most: number,
    before?: number,
  ): Promise<{ readonly changes: readonly LoggedChange[]; readonly next?: number }>;
  /** The earliest time that history reaches back to, and the number of changes in each quarter of an hour. */
  activity(path: string): Promise<{ readonly earliest: number; readonly counts: ReadonlyMap<number, number> }>;
  /** Restores a folder to its state at `time`. Without `apply`, it only previews. Refused for delegated scopes. */
  rewind(path: string, time: number, apply: boolean): Promise<Rewinding>;
}

export interface Finding {
  readonly entry: Entry;
  /** Absent when the entry is sound. */
  readonly problem?: 'misplaced' | 'missing' | 'wrong-size' | 'wrong-content' | 'unused-chunks';
  readonly detail?: string;
  readonly repaired?: boolean;
}

/**
 * One account's files, within a scope. Every failure is a `DriveError`, or an error thrown by a guard or a body.
 * `trash`, `versions` and `past` in `/.tucha` are read-only folders; moving or copying an item out of them restores it.
 */
export interface Drive {
  readonly account: string;
  /** Tells apart the accounts that have had this email. */
  readonly accountId: string;
  readonly scope: Scope;
  readonly locks: Locks;
  readonly sharing: Sharing;
  readonly syncing: Syncing;
  readonly searching: Searching;
  readonly history: History;

  /** The same drive, where a name that does not exist is also tried in the spelling that `alias` gives. */
  withAlias(alias: (name: string) => string): Drive;

  /** The same drive, for the requests of one run of a sync client. */
  inSync(id: string): Drive;
  /** Returns a drive rooted at the current path of the scope's pinned node. Throws `signed-out` if the node is gone. */
  follow(): Promise<Drive>;
  /** Runs the account's upkeep after Tucha has accepted its password. Failures are logged, never thrown. */
  welcome(): Promise<void>;
  /** Pins the file or folder at a path, so that an app password or an Office link can be tied to it. */
  pin(path: string): Promise<Pin>;
  /** The pinned node's path in the account, without asking Tucha. Undefined if access to the node has ended. */
  pathOf(pin: Pin): Promise<string | undefined>;
  /** Describes a link's target, or an item in it, so that another account can save a copy. */
  source(path?: string): Promise<Source>;
  stat(path: string): Promise<Entry | undefined>;
  /** Lists a folder. An unchanged folder gives the same array again, so callers can cache by the array's identity. */
  list(path: string): Promise<Series<Entry>>;
  /** The total bytes of a folder and of each direct subfolder, by path. Folders with unlisted parts are left out. */
  sizes(path: string): Promise<ReadonlyMap<string, number>>;
  /** Every descendant, each folder before its contents. */
  walk(path: string): AsyncIterable<Entry>;
  read(path: string, choose?: ChooseBytes): Promise<Reading>;
  /**
   * Whether the version that clients were given with this modification date has the same content as `entry`. `unknown`
   * if no version is recorded for the date.
   */
  versionAt(entry: Entry, date: number): Promise<'same' | 'other' | 'unknown'>;
  /**
   * Looks up the entries' checksums. With `computes`, files without known checksums are read; an unreadable file gets
   * all zeros, which match no file.
   */
  checksums(entries: Iterable<Entry>, computes: boolean): Promise<ChecksumsOf>;
  space(): Promise<Space>;
  /** Whether the account can write in any mounted share. Such writes use the share owner's quota. */
  writesInShares(): Promise<boolean>;
  trashTotals(): Promise<TrashTotals>;
  /** The account's moves, copies and removals below the root, on any gateway. */
  operations(): Promise<Activity[]>;
  thumbnail(path: string, size: 'small' | 'large'): Promise<{ readonly type: string; readonly bytes: Buffer }>;

  write(path: string, upload: Upload, guard?: Guard): Promise<Outcome>;
  /** Makes a file of content that Tucha has already. Refused for delegated scopes. */
  attach(path: string, content: Content, guard?: Guard): Promise<Outcome>;
  makeFolder(path: string, guard?: Guard, modified?: number): Promise<Entry>;
  remove(path: string, guard?: Guard): Promise<void>;
  move(from: string, to: string, transfer: Transfer, guard?: Guard): Promise<Outcome>;
  copy(from: string, to: string, transfer: Transfer, guard?: Guard): Promise<Outcome>;
  patch(path: string, patch: Patch, guard?: Guard): Promise<Entry>;
  /** Refused for delegated scopes. */
  emptyTrash(): Promise<void>;

  /** One finding for each descendant, or for the file itself. */
  check(path: string, options: { readonly verify: boolean; readonly repair: boolean }): AsyncIterable<Finding>;
}

/** A transfer or tree operation in progress. */
export interface Activity {
  readonly kind: 'upload' | 'download' | 'move' | 'copy' | 'remove' | 'rewind' | 'recovery';
  readonly account: string;
  readonly path: string;
  /** Unix milliseconds. */
  readonly started: number;
  /** For an operation. While it plans, `done` counts the items that it has found. */
  stage?: 'waiting' | 'planning' | 'running';
  /** Bytes for a transfer, steps for an operation. */
  done: number;
  total?: number;
}
