import type { FolderItem, Item } from '../../tucha/types.ts';

/** What is known of a folder besides its items. */
export interface FolderFacts {
  /** How many more subfolders Tucha counted than there are among the items. */
  readonly unseen: number;
  /** When Tucha was asked for the whole listing, in Unix milliseconds. 0 if that says nothing of the items now. */
  readonly listed: number;
}

export interface FolderEdit {
  /** The items that are not put go. Only such an edit makes a folder known. */
  readonly replaces?: boolean;
  readonly put?: readonly Item[];
  readonly remove?: readonly (Item | { readonly home: string })[];
  readonly facts?: Partial<FolderFacts>;
}

/** A remembered folder, without its files. */
export interface KnownFolder extends FolderFacts {
  readonly id: number | string;
  readonly home: string;
  readonly subfolders: readonly FolderItem[];
}

export interface Hit<Folder extends KnownFolder = KnownFolder> {
  readonly folder: Folder;
  readonly item: Item;
}

/**
 * What Tucha's folders were seen to hold, by account and home. It is knowledge that can be learnt again, so edits are
 * written behind the caller, and one that fails is dropped. `load` sees all of this node's earlier edits, and waits
 * while the writing is far behind, which bounds the memory of a walk.
 */
export interface TreeStore {
  load(account: string, home: string): Promise<(FolderFacts & { readonly items: readonly Item[] }) | undefined>;
  edit(account: string, home: string, edit: FolderEdit): void;
  /** Drops the folder and all below it. */
  forget(account: string, home: string): void;
  /** What was below one home is below another now, where nothing was. */
  move(account: string, home: string, to: string): void;
  /** All of an account's folders, by home. Their `listed` is as it was stored, trusted or not. */
  outline(account: string): Promise<readonly KnownFolder[]>;
  /**
   * The items whose name holds the text, ignoring case, Unicode form and the dots of ё. They come in the order of
   * `folders` and then by name, and in the first folder only those after the name `after`.
   */
  named<Folder extends KnownFolder>(
    folders: readonly Folder[],
    text: string,
    after: string,
  ): AsyncIterable<Hit<Folder>>;
  /** The files that Tucha stored last, newest first, without those of the name `except`. */
  newest<Folder extends KnownFolder>(folders: readonly Folder[], most: number, except: string): Promise<Hit<Folder>[]>;
  /** Makes `listed` 0 wherever it is not later than this. */
  distrustUntil(time: number): void;
}
