export interface Row {
  readonly id: number;
}

export interface AccountSettings {
  quotaBytes?: number;
  /** 0 means no limit. */
  fileSizeLimit?: number;
  versionHistory?: boolean;
}

export interface Account extends Row, Required<AccountSettings> {
  email: string;
  password: string;
}

export type ExpiryPattern = 'csrf' | 'session' | 'forbidden';

export interface Session extends Row {
  readonly accountId: number;
  readonly token: string;
  readonly csrf: string;
  readonly expiresAt: number;
  expired?: ExpiryPattern;
}

/** What a file or folder is, apart from where it is. */
export interface Content {
  readonly type: 'file' | 'folder';
  size: number;
  hash?: string;
  mtime: number;
  weblink?: string;
  /** The invite token of the share that this folder stands for. Only the paper personality keeps mounts in the tree. */
  mount?: string;
}

/** Listings follow `parentId` and look-ups follow `home`. Nothing keeps the two in step, hence T1, T2 and T15. */
export interface TreeNode extends Row, Content {
  readonly accountId: number;
  parentId: number;
  name: string;
  home: string;
  rev: number;
}

/** A detached subtree, parents first. Paths are relative to its top, which is `/`. */
export type Snapshot = readonly (Content & { readonly path: string })[];

export interface TrashEntry extends Row {
  readonly accountId: number;
  readonly node: TreeNode;
  readonly deletedAt: number;
  readonly deletedFrom: string;
  /** Everything that went with the node. The real trash is flat, and has none (T12). */
  readonly snapshot?: Snapshot;
}

export interface Share extends Row {
  readonly ownerId: number;
  readonly guest: string;
  readonly token: string;
  home: string;
  access: 'read_only' | 'read_write';
  status: 'pending' | 'accepted' | 'rejected';
  mountedAt?: string;
}

export interface Version extends Row {
  readonly accountId: number;
  readonly home: string;
  readonly hash: string;
  readonly size: number;
  readonly time: number;
}

export interface Reference extends Row {
  readonly hash: string;
  count: number;
}

export function nowSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
