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
  /** The node that the root must be. */
  readonly pin?: Pin;
  /** The id of the app password or link, for the log of changes. */
  readonly device?: string;
  /** When it expires, in Unix milliseconds. So do its locks. */
  readonly until?: number;
  /** When that was made: the last change before, and the time in Unix milliseconds. It sees no earlier past. */
  readonly made?: { readonly since: number; readonly time: number };
  /** For a public link. */
  readonly isPublic?: boolean;
}

/** A list that may be too long to hold as objects. It can be read again and again. */
export interface Series<Value> extends Iterable<Value> {
  readonly length: number;
}

/** What was deleted from below a sign-in's root, and can be restored. */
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
  /** For a folder: another whenever anything below it is changed, or is found changed. */
  readonly revision?: string;
  /** Unix seconds. */
  readonly modified: number;
  readonly created: number;
  /** When Tucha last saw the file change, whatever time a client gave it. */
  readonly stored: number;
  readonly properties: readonly DeadProperty[];
  /** The top of a folder that another account shares with this one. */
  readonly mount?: boolean;
  /** What the share that it is in, or is the top of, allows. */
  readonly share?: 'read-only' | 'read-write';
  /** In that share, the gateway deletes and moves for the guest. */
  readonly delegate?: true;
  /** The id of its link in Tucha. */
  readonly link?: string;
  /** For a chunked file: what Tucha holds under its name. */
  readonly manifest?: Content;
  /** For an entry in the trash: where it was. */
  readonly origin?: string;
}

/** What a request brings to be allowed a change. */
export interface Guard {
  /** The lock tokens that it submits. */
  readonly tokens: readonly string[];
  /**
   * Throws to refuse. It gets the request's own path (the source of a move or copy) as Tucha has it now,
   * while nothing else can change it. An upload calls it before the body and again at the commit.
   * It may read through the drive, but not write.
   */
  readonly check?: (current: Entry | undefined) => Promise<void> | void;
  /** The program that asks. With it, a repeated move, copy or removal gets the first one's result. */
  readonly sender?: { readonly name: string; isWaiting(): boolean };
  /** The change leaves a receipt under its key. The drive sets this for a request that has a sender. */
  readonly repeat?: Repeat;
}

/** Tells a request from an earlier sending of it. */
export interface Repeat {
  readonly key: string;
  /** What that one did, if this is a repeat. Ask once Tucha has confirmed the request's paths. */
  earlier(): Promise<{ readonly created: boolean } | undefined>;
  /** For a move that ends in a removal: what its copy did. */
  readonly created?: boolean;
}

/** Any checksum that it brings is checked. */
export interface Upload extends Partial<Checksums> {
  /**
   * Called once, after the checks have passed: the moment for `100 Continue`. It must throw if it is cut off, and never
   * change a buffer that it has given out.
   */
  readonly body: () => AsyncIterable<Buffer>;
  /** The length that the client announced. Any other is refused. */
  readonly size?: number;
  readonly modified?: number;
}

export interface Transfer {
  readonly overwrite: boolean;
  /** Copy a folder without what it holds. */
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

/** Exactly the bytes asked for, or an error before the last of them. */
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

/** Picks what to read of a file. It is asked again if the file turns out to have changed. */
export type ChooseBytes = (entry: Entry) => Promise<ByteRange | 'all' | 'nothing'> | ByteRange | 'all' | 'nothing';

export interface Lock {
  readonly token: string;
  /** The lock's root as this scope sees it, or the nearest folder to it that it sees. */
  readonly path: string;
  readonly deep: boolean;
  readonly shared: boolean;
  readonly ownerXml: string;
  /** Unix milliseconds. */
  readonly expires: number;
  /** The account that took it. */
  readonly holder: string;
  /** Whether this account took it. Only then does its token open it. */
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
  /** Ends one of those. The owner of the file may, and whoever took it. */
  break(token: string): Promise<void>;
}

/** What a copy is made of: a live file or folder, one from the trash or a file's history, or another account's. */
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
  /** Where its target is, or last was. */
  readonly path: string;
  /** `replaced`: by another file or folder, or by another Tucha client. */
  readonly ended?: 'deleted' | 'replaced';
}

/** Refused for delegated scopes. */
export interface Sharing {
  /** What a new link of the gateway's is to name. An app password for the whole account may ask for this too. */
  link(path: string, isDrop: boolean): Promise<LinkTarget>;
  /** Where a link's target is, as far as the gateway knows, and now that Tucha has been asked. */
  recall(link: StoredLink): Promise<LinkState>;
  confirm(link: StoredLink): Promise<LinkState>;
  tuchaLinks(): Promise<readonly TuchaLink[]>;
  unpublish(id: string): Promise<void>;
  /** Copies that source, or what a Tucha link (its id or URL) names, into a folder, under a free name. */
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
  /** Those that the account shares. */
  readonly sharedOut: readonly string[];
  /** Those that hold something which the client has yet to fetch. */
  readonly spared: readonly string[];
}

/** What sync clients need beyond WebDAV. */
export interface Syncing {
  /** Keeps other clients' changes being looked for. Resolves to a fingerprint that is new after a restore. */
  attend(): Promise<string>;
  /** Resolves to the id of a new sync, for `Drive.inSync`. */
  begin(): Promise<string>;
  /** The entry, no newer than its members, and the fingerprint that they hold under. */
  list(
    path: string,
  ): Promise<{ readonly entry?: Entry; readonly members?: Series<Entry>; readonly fingerprint?: string }>;
  /** For a folder that a client could not list: moves the ETags above it, so that the client comes back. */
  noteMissed(path: string): Promise<void>;
  /** Looks now, and tells whether deleting this would take something that the client has not seen. */
  hasUnseen(path: string): Promise<boolean>;
  /** From this folder down. */
  restrictions(path: string): Promise<Restrictions>;
}

export interface Hits {
  readonly entries: readonly Entry[];
  readonly hasMore: boolean;
  /** False while some folder below has never been listed. */
  readonly isComplete: boolean;
}

export type Findable = Pick<Entry, 'name' | 'kind' | 'modified' | 'identity' | 'properties'>;

/** These go by the nodes, and a search has those kept up to date as `Syncing.attend` does. */
export interface Searching {
  /** `after` is the path of the last hit of the page before. */
  named(folder: string, text: string, most: number, after?: string): Promise<Hits>;
  newest(folder: string, most: number): Promise<Hits>;
  /** Of the files and folders that `accepts` takes, those with the latest modification times, latest first. */
  latest(folder: string, accepts: (found: Findable) => boolean, most: number): Promise<Hits>;
  /** Where the nodes have the file or folder with this `oc:fileid`. */
  pathOfFileId(fileId: number): Promise<string | undefined>;
}

/** One line of the log, as a sign-in is shown it. */
export interface LoggedChange {
  readonly number: number;
  /** Unix milliseconds. */
  readonly time: number;
  readonly what: 'created' | 'changed' | 'copied' | 'restored' | 'moved' | 'deleted' | 'patched';
  readonly kind: Entry['kind'];
  readonly path: string;
  /** Where it was before, if that was elsewhere within the root. */
  readonly from?: string;
  /** Both are absent for another Tucha client. The name is that of one of this account's app passwords. */
  readonly account?: string;
  readonly device?: { readonly id: string; readonly name?: string };
}

/** What a rewind does. */
export interface Rewinding {
  readonly restore: readonly Pick<Entry, 'path' | 'kind'>[];
  readonly move: readonly (Pick<Entry, 'path' | 'kind'> & { readonly from: string })[];
  readonly remove: readonly Pick<Entry, 'path' | 'kind'>[];
  /** What it cannot bring back. `unknown` is a folder that had not been listed by then. */
  readonly lost: readonly { readonly path: string; readonly reason: 'emptied' | 'reclaimed' | 'unknown' | 'mounted' }[];
  /** For how many contents a preview had no time to ask Tucha. */
  readonly unchecked?: number;
  /** Once it is done: the time to rewind to in order to undo it, in Unix milliseconds. Absent if the folder itself came back. */
  readonly undo?: number;
}

/** The log of changes. Times are Unix milliseconds. */
export interface History {
  /** At and below a path, newest first. `before` is the `next` of the page before. */
  changes(
    path: string,
    most: number,
    before?: number,
  ): Promise<{ readonly changes: readonly LoggedChange[]; readonly next?: number }>;
  /** The earliest time that can be gone back to, and the number of changes in each quarter of an hour. */
  activity(path: string): Promise<{ readonly earliest: number; readonly counts: ReadonlyMap<number, number> }>;
  /** Makes a folder what it was, or without `apply` only tells what that takes. Refused for delegated scopes. */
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
 * One account's files, within a scope. Every failure is a `DriveError`, or what a guard or a body threw.
 * `trash`, `versions` and `past` in `/.tucha` are read-only folders of it, and a move or copy out of them restores.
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
  /** The drive whose root is where the scope's node is now. It fails with `signed-out` if that is gone. */
  follow(): Promise<Drive>;
  /** Does what is due when Tucha has taken the account's password. It never fails. */
  welcome(): Promise<void>;
  /** Ties an app password or an Office link to what is at a path. */
  pin(path: string): Promise<Pin>;
  /** Where that is in the account now, without asking Tucha. Undefined if access to it has ended. */
  pathOf(pin: Pin): Promise<string | undefined>;
  /** For another account that saves a copy of a link, or of something in it. */
  source(path?: string): Promise<Source>;
  stat(path: string): Promise<Entry | undefined>;
  /** If it is an array, the same one comes back for as long as the folder is unchanged, so work on it can be cached. */
  list(path: string): Promise<Series<Entry>>;
  /** The total bytes of a folder and of each folder in it, by path, where all below is known. */
  sizes(path: string): Promise<ReadonlyMap<string, number>>;
  /** Every descendant, each folder before what it holds. */
  walk(path: string): AsyncIterable<Entry>;
  read(path: string, choose?: ChooseBytes): Promise<Reading>;
  /** Whether a client that got the file under this date holds these very bytes. Unknown if none was given it. */
  versionAt(entry: Entry, date: number): Promise<'same' | 'other' | 'unknown'>;
  /**
   * With `computes`, content that has none yet is read. A file that cannot be read then gets zeros, which match no file.
   */
  checksums(entries: Iterable<Entry>, computes: boolean): Promise<ChecksumsOf>;
  space(): Promise<Space>;
  /** Whether the account may write in a share, where its owner's space counts. */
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
