import type { Content } from '../../tucha/types.ts';

/**
 * A path in one account's tree. Paths start with `/`, have no trailing slash, and may hold any character.
 * One that starts with `//` lies in a stand-in: a share whose path on the owner's side is not known yet.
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

/** What clients set, and Tucha cannot hold. Times are Unix seconds. */
export interface Attributes {
  readonly modified?: number;
  readonly created?: number;

  readonly properties?: readonly DeadProperty[];
}

/** What a listing shows of one name. A folder has an empty hash, and 0 for its size and time. */
export interface Listed extends Content {
  readonly kind: 'file' | 'folder' | 'mount';
  /** Tucha's time of the file, in Unix seconds. A rename resets it (T9). */
  readonly mtime: number;
  /** Set where Tucha's home or name for the item is not what its folder and name say (T1, T13). */
  readonly home?: string;
  readonly tuchaName?: string;
  /** The id of its link in Tucha. */
  readonly link?: string;
  /** A private folder that hides a mounted share of the same name (T10). */
  readonly hidesShare?: true;
}

/** A file or folder, for as long as it lasts. Numbers are those of its owner's changes, and 0 if there was none. */
export interface Node extends Listed, Attributes {
  readonly id: string;
  readonly owner: string;
  /** Absent for a root. A node that is gone keeps its last parent and name. */
  readonly parent?: string;
  readonly name: string;
  /** When its content was stored, in Unix seconds. */
  readonly saved: number;
  /** The change that gave it its place and content. */
  readonly since: number;
  /** The last change at or below it. */
  readonly latest: number;
  /** The last change after which it may be another item to its users. Access that was granted earlier has ended. */
  readonly doubted?: number;
  /** When it was removed, in Unix milliseconds. What it held stays below it. */
  readonly gone?: number;
  /** It is gone, and not because a user of the gateway deleted it. */
  readonly replaced?: true;
  /** Tucha's time from which it has had its place, if known. Tucha's earlier versions there are another file's. */
  readonly named?: number;
  /** For a folder: when it was first listed, or last watched, in Unix milliseconds. Until then children may be missing. */
  readonly listed?: number;
  /** When its first listing taught what it holds, in Unix milliseconds. Absent if the gateway made it. */
  readonly learnt?: number;
  /** The name of the marker that the gateway has put into this folder. */
  readonly marker?: string;
  /** Tucha's time of that marker. A copy of it, or one that was moved by itself, has a later one (T9). */
  readonly marked?: number;
  /** The file's bytes are in the database, and not in Tucha. */
  readonly local?: true;
  /** What clients' ids were made of before schema 6. */
  readonly identity?: string;
}

export interface Children {
  /** Differs whenever the content does, and is never used twice. */
  readonly revision: number;
  readonly byName: ReadonlyMap<string, Node>;
}

/** What access is granted to: one node, from one change on. */
export interface Pin {
  readonly node: string;
  readonly since: number;
}

/** How a listing differs from the nodes of its folder. */
export interface Difference {
  readonly place: Place;
  /** The folder as it was before Tucha was asked. */
  readonly folder: Node;
  /** What is at each name, or undefined if nothing is. */
  readonly names: readonly (readonly [string, Listed | undefined])[];
  /** Subfolders whose marker has turned up under a new name. */
  readonly renamed: readonly (readonly [from: string, to: string])[];
  readonly lacksMarker: boolean;
  /**
   * Called while no change can be recorded, with every unfinished plan. It gives the test for a name that a gateway may
   * have been writing while Tucha listed, or undefined if that holds for the whole folder.
   */
  readonly busyNames: (plans: readonly OpenPlan[]) => Promise<((name: string) => boolean) | undefined>;
}

/** What an unfinished plan writes. A listing cannot be believed there. */
export interface OpenPlan {
  readonly id: string;
  readonly account: string;
  /** As locks name them. */
  readonly places: readonly Place[];
  readonly isMove: boolean;
}

export interface Hit<Folder> {
  readonly folder: Folder;
  readonly node: Node;
}

export interface NodeStore {
  /** Cached, as are the next three. It may be gone. */
  get(id: string): Promise<Node | undefined>;
  children(folder: string): Promise<Children>;
  /** The node and those above it, from the root down. Empty if it is not known. */
  lineage(id: string): Promise<readonly Node[]>;
  at(place: Place): Promise<Node | undefined>;
  /** As `at`, for a folder that Tucha is known to have. It is made if need be, with those above it. */
  folderAt(place: Place): Promise<Node>;
  /** The folders that have a marker. Some may be gone. */
  marked(owner: string): Promise<readonly Node[]>;
  /** An owner's files that have this hash. Some may lie below a folder that is gone. It scans all nodes. */
  withHash(owner: string, hash: string): Promise<readonly Node[]>;
  /** The ids of the nodes, of any owner, that have this file id. Some may lie below a folder that is gone. */
  withFileId(fileId: number): Promise<readonly string[]>;
  localContent(id: string): Promise<Buffer | undefined>;
  /** Records what another Tucha client did. Resolves to false if the listing cannot be used, as the folder has moved. */
  takeIn(difference: Difference): Promise<boolean>;
  noteWatched(id: string): Promise<void>;
  /** What a folder holds, with all files summed up in one but those of the size `apart`. */
  summary(folder: string, apart: number): Promise<readonly SizeRow[]>;
  /** All of an owner's folders and mounts. Some may lie below one that is gone. */
  folders(owner: string, withGone?: boolean): Promise<readonly FolderOutline[]>;
  /**
   * The nodes whose name holds each word of the text, as `words.ts` compares them. They come in the order of
   * `folders` and then by name, and in the first folder only those after the name `after`.
   */
  named<Folder extends { id: string }>(
    folders: readonly Folder[],
    text: string,
    after: string,
  ): AsyncIterable<Hit<Folder>>;
  /** The files whose content was stored last, newest first. */
  newest<Folder extends { id: string }>(folders: readonly Folder[], most: number): Promise<Hit<Folder>[]>;
  /** Of the nodes that `accepts` takes, those with the latest modification times, latest first. */
  latest<Folder extends { id: string }>(
    folders: readonly Folder[],
    accepts: (hit: Hit<Folder>) => boolean,
    most: number,
  ): Promise<Hit<Folder>[]>;
}

export interface FolderOutline extends Pick<Node, 'id' | 'name' | 'kind'> {
  readonly parent: string | null;
  readonly listed: number | null;
}

export interface SizeRow extends Pick<Node, 'name' | 'kind' | 'hash' | 'size' | 'latest'> {
  /** Null for the sum. */
  readonly id: string | null;
  readonly listed: number | null;
}
