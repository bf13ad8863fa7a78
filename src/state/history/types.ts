import type { Content } from '../../tucha/types.ts';
import type { Attributes, Node } from '../nodes/types.ts';

/** Who asked for a change. */
export interface Actor {
  readonly account: string;
  /** The id of the app password or link. Absent for the account's own password. */
  readonly device?: string;
  /** The run of a sync client that the request was part of. */
  readonly sync?: string;
}

/** What all the changes of one transaction share. */
export interface Origin {
  /** Absent for another Tucha client. */
  readonly by?: Actor;
  /** Tucha's time, in Unix seconds. */
  readonly clock: number;
}

/** Content that was replaced. Times are Unix seconds. */
export interface FileVersion extends Content, Pick<Attributes, 'modified'> {
  /** When it was stored, and when it was replaced. */
  readonly saved: number;
  readonly until: number;
}

/** What a node was at some moment, apart from its place. */
export interface NodeState extends Pick<Node, 'kind' | 'hash' | 'size' | 'saved' | 'local'>, Attributes {
  /** It had not been made yet, or was gone. */
  readonly absent?: true;
}

/** One line of an owner's log. */
export interface Change {
  readonly owner: string;
  readonly number: number;
  /** When it was recorded, in Unix milliseconds. */
  readonly time: number;
  readonly node: string;
  /** `merge` ends a draft that has become another file's content. */
  readonly what: 'create' | 'write' | 'copy' | 'restore' | 'move' | 'remove' | 'merge' | 'patch';
  /** Where the node was before. */
  readonly parent?: string;
  readonly name: string;
  /** Set if it changed the node's place: the node's `named` before, or 0. */
  readonly named?: number;
  readonly version?: FileVersion;
  /** What the node was before. */
  readonly prior: NodeState;
  /** Where it is afterwards, if the change gave it a place. */
  readonly to?: { readonly parent: string; readonly name: string };
  /** The node whose place or content it took, and whose versions it goes on. */
  readonly other?: string;
  /** Absent for another Tucha client. */
  readonly by?: Actor;
}

/** An entry that the gateway has put into Tucha's trash, which shows no more than a path and a time. */
export interface Removal {
  readonly home: string;
  /** Absent for a folder. */
  readonly hash?: string;
  /** Tucha's times before and after the plan, in Unix seconds. */
  readonly from: number;
  readonly to: number;
  /** The owner's first change after the plan began. */
  readonly number: number;
  /** What was deleted, and the folder that held it. Both are absent for what only a move has left there. */
  readonly node?: string;
  readonly parent?: string;
}

/** What shows that neither Tucha nor the database has gone back in time. */
export interface Checkpoint {
  /** Sync clients put back what they miss when this changes. */
  readonly fingerprint: string;
  /** The name of the marker in the account's root, and the one that it is about to get. */
  readonly marker?: string;
  readonly next?: string;
  /** The last numbers of the account, and of those who share with it, when the marker got its name. */
  readonly revision?: string;
}

/** What one sync client was last shown of one folder. Numbers are those of the folder's owner. */
export interface Sighting {
  /** The sync that listed it, and the folder's last change then. */
  readonly sync: string;
  readonly number: number;
  /** The same number, from the last sync before that one that listed another. */
  readonly before: number;
}

export type Device = Pick<Actor, 'account' | 'device'>;

/** How far back an owner's log goes. Times are Unix milliseconds. */
export interface Reach {
  /** Every change after this is in the log. */
  readonly began: number;
  /** When the owner last emptied the trash through the gateway, or 0. */
  readonly emptied: number;
}

/** The changes of one node and of those in these folders, or without `top` all of an owner's. */
export interface LogPart {
  readonly owner: string;
  readonly top?: { readonly node: string; readonly folders: readonly string[] };
  /** Only those with a higher number. */
  readonly after: number;
}

export interface HistoryStore {
  reach(owner: string): Promise<Reach>;
  noteEmptied(owner: string): Promise<void>;
  /** The last number that is not later than a time in Unix milliseconds. */
  numberAt(owner: string, time: number): Promise<number>;
  /** The first change after that number of each node that was then in the folder, or was made there later. */
  firstChangesIn(folder: string, after: number): Promise<readonly Change[]>;
  /** Newest first. */
  page(part: LogPart, before: number, most: number): Promise<readonly Change[]>;
  /** How many changes there are in each quarter of an hour that has any, by its start in Unix milliseconds. */
  counts(part: LogPart): Promise<ReadonlyMap<number, number>>;
  /** The number of an owner's last change. */
  head(owner: string): Promise<number>;
  /** Undefined once it is pruned. */
  change(owner: string, number: number): Promise<Change | undefined>;
  /** The changes that have replaced a file's content, oldest first. */
  versions(node: string): Promise<readonly Change[]>;
  /** A node's own changes, oldest first. */
  changesOf(node: string): Promise<readonly Change[]>;
  checkpoint(account: string): Promise<Checkpoint | undefined>;
  saveCheckpoint(account: string, checkpoint: Checkpoint): Promise<void>;
}

export interface TrashStore {
  /** Oldest first, by their ids. */
  removals(owner: string): Promise<ReadonlyMap<string, Removal>>;
  /** The entries that were moved out, as Tucha cannot drop a single one. */
  restored(owner: string): Promise<ReadonlySet<string>>;
  /** For removals and restored entries that Tucha's trash no longer has. */
  forget(owner: string, ids: readonly string[]): Promise<void>;
  /** Whether a removal is older than the history, and so keeps its nodes from being pruned. */
  hasOld(owner: string): Promise<boolean>;
}

export interface SightingStore {
  of(device: Device, folder: string): Promise<Sighting | undefined>;
  note(device: Device, folder: string, sync: string, number: number): Promise<void>;
  /** Has the device told that it may not delete these folders, until the sync after `noteTold`. */
  spare(device: Device, folders: readonly string[]): Promise<void>;
  noteTold(device: Device, folder: string): Promise<void>;
  /** Call it when a sync begins. Returns the folders whose permissions change with that. */
  beginSync(device: Device): Promise<readonly string[]>;
  /** The folders that the device's present sync may not delete. */
  spared(device: Device): Promise<ReadonlySet<string>>;
}
