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

/** The attributes that clients set and Tucha cannot store. Times are Unix seconds. */
export interface Attributes {
  readonly modified?: number;
  readonly created?: number;

  readonly properties?: readonly DeadProperty[];
}

/** One item of a Tucha listing. A folder has an empty hash, and 0 for its size and time. */
export interface Listed extends Content {
  readonly kind: 'file' | 'folder' | 'mount';
  /** Tucha's time of the file, in Unix seconds. A rename resets it (T9). */
  readonly mtime: number;
  /** Set only if Tucha's path or name for the item differs from what its folder and name imply (T1, T13). */
  readonly home?: string;
  readonly tuchaName?: string;
  /** The id of the item's public link in Tucha. */
  readonly link?: string;
  /** A private folder that hides a mounted share of the same name (T10). */
  readonly hidesShare?: true;
}

/**
 * The record of a file or folder, which keeps its id across moves. Change numbers refer to the owner's log; 0 means
 * none.
 */
export interface Node extends Listed, Attributes {
  readonly id: string;
  readonly owner: string;
  /** Absent for a root. A node that is gone keeps its last parent and name. */
  readonly parent?: string;
  readonly name: string;
  /** When its content was stored, in Unix seconds. */
  readonly saved: number;
  /** The number of the change that gave the node its current place and content. */
  readonly since: number;
  /** The number of the last change at or below the node. */
  readonly latest: number;
  /**
   * The number of the last change that may have put a different item in its place. Access granted earlier has ended.
   */
  readonly doubted?: number;
  /** When the node was removed, in Unix milliseconds. A removed folder keeps its children, which are not marked. */
  readonly gone?: number;
  /** Set if the node is gone for another reason than a gateway user deleting it. */
  readonly replaced?: true;
  /**
   * Tucha's time when the node got its path, if known. Tucha's earlier versions at that path belong to another file.
   */
  readonly named?: number;
  /** When the folder was first listed or last watched, in Unix milliseconds. While absent, children may be missing. */
  readonly listed?: number;
  /**
   * When the folder's first listing filled in its children, in Unix milliseconds. Absent if the gateway made the
   * folder.
   */
  readonly learnt?: number;
  /** The name of the marker that the gateway has put into this folder. */
  readonly marker?: string;
  /** Tucha's time of the marker. A copied marker, or one moved without its folder, has a later time (T9). */
  readonly marked?: number;
  /** The file's bytes are in the database, and not in Tucha. */
  readonly local?: true;
  /** The string from which the client-visible id is derived instead of `id`, to keep ids from before schema 6. */
  readonly identity?: string;
}

export interface Children {
  /** Changes whenever the children change. A value is never reused. */
  readonly revision: number;
  readonly byName: ReadonlyMap<string, Node>;
}

/** The target of an access grant: a node, and the number of the owner's last change when access was granted. */
export interface Pin {
  readonly node: string;
  readonly since: number;
}

/** How a listing differs from the nodes of its folder. */
export interface Difference {
  readonly place: Place;
  /** The folder's node as it was before the listing was requested. */
  readonly folder: Node;
  /** The names that differ, each with the listed item, or with undefined if the listing lacks the name. */
  readonly names: readonly (readonly [string, Listed | undefined])[];
  /** Subfolders whose marker has turned up under a new name. */
  readonly renamed: readonly (readonly [from: string, to: string])[];
  readonly lacksMarker: boolean;
  /**
   * Called with all unfinished plans, while no change can be recorded. Returns a test for the names that a gateway may
   * have been writing during the listing, or undefined if the whole folder may have been written.
   */
  readonly busyNames: (plans: readonly OpenPlan[]) => Promise<((name: string) => boolean) | undefined>;
}

/** An unfinished plan and the places that it writes. Listings cannot be trusted at those places. */
export interface OpenPlan {
  readonly id: string;
  readonly account: string;
  /** In the same form as the places of locks. */
  readonly places: readonly Place[];
  readonly isMove: boolean;
}

export interface Hit<Folder> {
  readonly folder: Folder;
  readonly node: Node;
}

export interface NodeStore {
  /** Returns a node, which may be gone. `get`, `children`, `lineage` and `at` are cached. */
  get(id: string): Promise<Node | undefined>;
  children(folder: string): Promise<Children>;
  /** Returns the node and its ancestors, root first. Empty if the id is unknown. */
  lineage(id: string): Promise<readonly Node[]>;
  at(place: Place): Promise<Node | undefined>;
  /** Like `at`, for a folder that is known to exist in Tucha. Creates its node and any missing ancestors. */
  folderAt(place: Place): Promise<Node>;
  /** The folders that have a marker. Some may be gone. */
  marked(owner: string): Promise<readonly Node[]>;
  /** An owner's files that have this hash. Some may lie below a folder that is gone. It scans all nodes. */
  withHash(owner: string, hash: string): Promise<readonly Node[]>;
  /** The ids of the nodes, of any owner, that have this file id. Some may lie below a folder that is gone. */
  withFileId(fileId: number): Promise<readonly string[]>;
  localContent(id: string): Promise<Buffer | undefined>;
  /**
   * Records another Tucha client's changes. Returns false if the listing is unusable, as a gateway has moved or written
   * the folder.
   */
  takeIn(difference: Difference): Promise<boolean>;
  noteWatched(id: string): Promise<void>;
  /**
   * Returns a row for each subfolder and each file of size `apart`, and one row that sums up the folder's other files.
   */
  summary(folder: string, apart: number): Promise<readonly SizeRow[]>;
  /** Returns all of an owner's folders and mounts. Some may lie below a folder that is gone. */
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
  /** Returns up to `most` files in these folders, the most recently stored first. */
  newest<Folder extends { id: string }>(folders: readonly Folder[], most: number): Promise<Hit<Folder>[]>;
  /** Returns up to `most` nodes in these folders that pass `accepts`, the most recently modified first. */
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
  /** Null in the row that sums up the files. */
  readonly id: string | null;
  readonly listed: number | null;
}
