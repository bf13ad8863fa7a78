import type { Content } from '../../tucha/types.ts';
import type { Attributes, Node } from '../nodes/types.ts';

/** Who asked for a change. */
export interface Actor {
  readonly account: string;
  /** The id of the app password or link. Absent for the account's own password. */
  readonly device?: string;
  /** The id of the sync run that the request was part of. */
  readonly sync?: string;
}

/** The author and time that all changes of one transaction share. */
export interface Origin {
  /** Absent if another Tucha client made the changes. */
  readonly by?: Actor;
  /** Tucha's time, in Unix seconds. */
  readonly clock: number;
}

/** Content that was replaced. Times are Unix seconds. */
export interface FileVersion extends Content, Pick<Attributes, 'modified'> {
  /** When the content was stored (`saved`), and when it was replaced (`until`). */
  readonly saved: number;
  readonly until: number;
}

/** A node's state at some moment, without its parent and name. */
export interface NodeState extends Pick<Node, 'kind' | 'hash' | 'size' | 'saved' | 'local'>, Attributes {
  /** Set if the node did not exist yet, or had been removed. */
  readonly absent?: true;
}

/** One line of an owner's log. */
export interface Change {
  readonly owner: string;
  readonly number: number;
  /** When the change was recorded, in Unix milliseconds. */
  readonly time: number;
  readonly node: string;
  /** `merge` removes a draft whose content has become another file's, in a save by renaming. */
  readonly what: 'create' | 'write' | 'copy' | 'restore' | 'move' | 'remove' | 'merge' | 'patch';
  /** The node's parent and name before the change. */
  readonly parent?: string;
  readonly name: string;
  /** Set only if the change gave the node a place. Holds the node's previous `named`, or 0 if it had none. */
  readonly named?: number;
  readonly version?: FileVersion;
  /** The node's state before the change. */
  readonly prior: NodeState;
  /** The node's parent and name afterwards, if the change gave it a place. */
  readonly to?: { readonly parent: string; readonly name: string };
  /** The id of a node whose place or content this node took over. That node's versions count as this node's too. */
  readonly other?: string;
  /** Absent if another Tucha client made the change. */
  readonly by?: Actor;
}

/** The record of an entry that the gateway put into Tucha's trash. The trash itself shows only a path and a time. */
export interface Removal {
  readonly home: string;
  /** Absent for a folder. */
  readonly hash?: string;
  /** Tucha's times before and after the plan, in Unix seconds. */
  readonly from: number;
  readonly to: number;
  /** The number of the first change that the owner's log got after the plan began. */
  readonly number: number;
  /** The ids of the deleted node and of its folder. Both are absent for an entry that a move left in the trash. */
  readonly node?: string;
  readonly parent?: string;
}

/** The stored state of an account's marker, by which a restore of Tucha or of the database is detected. */
export interface Checkpoint {
  /** When this value changes, sync clients upload the files that the server lacks instead of deleting their copies. */
  readonly fingerprint: string;
  /** The name of the marker in the account's root. `next` is its new name while a rename is under way. */
  readonly marker?: string;
  readonly next?: string;
  /** The last change numbers of the account and of the owners of its mounts, when the marker got its name. */
  readonly revision?: string;
}

/** How much of a folder one sync client has been shown. The numbers are change numbers of the folder's owner. */
export interface Sighting {
  /** The last sync that listed the folder. `number` is the folder's last change at that time. */
  readonly sync: string;
  readonly number: number;
  /** The previous, different value of `number`, from an earlier sync. 0 if there was none. */
  readonly before: number;
}

export type Device = Pick<Actor, 'account' | 'device'>;

/** How far back an owner's log goes. Times are Unix milliseconds. */
export interface Reach {
  /** Every change after this time is in the log. */
  readonly began: number;
  /** When the owner last emptied the trash through the gateway, or 0. */
  readonly emptied: number;
}

/**
 * Selects part of an owner's log: the changes of `top.node` and of the nodes in `top.folders`, or all without `top`.
 */
export interface LogPart {
  readonly owner: string;
  readonly top?: { readonly node: string; readonly folders: readonly string[] };
  /** Only changes with a higher number are selected. */
  readonly after: number;
}

export interface HistoryStore {
  reach(owner: string): Promise<Reach>;
  noteEmptied(owner: string): Promise<void>;
  /** Returns the number of the owner's last change at or before a time in Unix milliseconds. */
  numberAt(owner: string, time: number): Promise<number>;
  /**
   * Returns the first change after number `after` of each node that was in the folder then, or was created in it later.
   */
  firstChangesIn(folder: string, after: number): Promise<readonly Change[]>;
  /** Returns the changes after number `after` in which another client was found to have removed or renamed a folder. */
  vanishedFolders(owner: string, after: number): Promise<readonly Pick<Change, 'node' | 'time'>[]>;
  /** Returns up to `most` changes with numbers below `before`, newest first. */
  page(part: LogPart, before: number, most: number): Promise<readonly Change[]>;
  /** Counts the changes per quarter hour, keyed by its start in Unix milliseconds. Empty quarters are left out. */
  counts(part: LogPart): Promise<ReadonlyMap<number, number>>;
  /** The number of an owner's last change. */
  head(owner: string): Promise<number>;
  /** Returns undefined if the change has been pruned. */
  change(owner: string, number: number): Promise<Change | undefined>;
  /** The changes that have replaced a file's content, oldest first. */
  versions(node: string): Promise<readonly Change[]>;
  /** A node's own changes, oldest first. */
  changesOf(node: string): Promise<readonly Change[]>;
  checkpoint(account: string): Promise<Checkpoint | undefined>;
  saveCheckpoint(account: string, checkpoint: Checkpoint): Promise<void>;
}

export interface TrashStore {
  /** Returns the gateway's recorded removals by id, oldest first. */
  removals(owner: string): Promise<ReadonlyMap<string, Removal>>;
  /** Returns the keys of restored entries. They must be hidden, as Tucha cannot delete a single trash entry. */
  restored(owner: string): Promise<ReadonlySet<string>>;
  /** Deletes the records of entries that are no longer in Tucha's trash. */
  forget(owner: string, ids: readonly string[]): Promise<void>;
  /** Whether any removal is older than the history period. Such a removal keeps its nodes from being pruned. */
  hasOld(owner: string): Promise<boolean>;
}

export interface SightingStore {
  of(device: Device, folder: string): Promise<Sighting | undefined>;
  note(device: Device, folder: string, sync: string, number: number): Promise<void>;
  /**
   * Marks folders that the device may not delete. A folder's mark lasts until the first sync that begins after
   * `noteTold`.
   */
  spare(device: Device, folders: readonly string[]): Promise<void>;
  noteTold(device: Device, folder: string): Promise<void>;
  /** Call when a sync begins. Clears the marks that the device has been told of, and returns those folders' ids. */
  beginSync(device: Device): Promise<readonly string[]>;
  /** Returns the ids of the folders that the device's current sync may not delete. */
  spared(device: Device): Promise<ReadonlySet<string>>;
}
