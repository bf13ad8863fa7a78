/** What identifies a file's bytes. The hash alone does not: it pads small files with zeros. */
export interface Content {
  /** 40 upper-case hex digits. */
  readonly hash: string;
  readonly size: number;
}

interface ItemBase {
  readonly name: string;
  /** The path at which Tucha answers for the item. After T1 or T2 it is not the folder's path plus the name. */
  readonly home: string;
  /** The public link's id, if the item is published. */
  readonly weblink?: string;
}

export interface FileItem extends ItemBase, Content {
  readonly type: 'file';
  /** Unix seconds. */
  readonly mtime: number;
}

export interface FolderItem extends ItemBase {
  readonly type: 'folder';
  /** True for the top of a share that another account owns. */
  readonly mount: boolean;
  /** How many folders and files it holds, where Tucha says. */
  readonly folders?: number;
  readonly files?: number;
}

export type Item = FileItem | FolderItem;

export type TrashItem = Item & {
  /** Unix seconds. */
  readonly deletedAt: number;
  readonly deletedFrom: string;
  readonly revision: number;
};

export interface Version {
  readonly size: number;
  /** Unix seconds. */
  readonly time: number;
  /** Only where the account has version history on. */
  readonly hash?: string;
}

export interface Space {
  readonly total: number;
  readonly used: number;
}

/** Both ends are inclusive, as in HTTP. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export type ShareAccess = 'read_only' | 'read_write';

export interface ShareMember {
  readonly email: string;
  readonly access: ShareAccess;
  readonly status: string;
}

export interface Invite {
  readonly token: string;
  readonly owner: string;
  /** The folder's name on the owner's side. */
  readonly name: string;
  readonly access: ShareAccess;
  /** Where it is mounted, once accepted. */
  readonly home?: string;
}
