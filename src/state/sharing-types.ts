import type { Pin } from './nodes/types.ts';

/**
 * One invitation to a shared folder. It links the guest's mount to the owner's path, as Tucha shows neither side the
 * other's path (T10, T19).
 */
export interface Share {
  /** A digest of the invitation's token, which both sides can see. */
  readonly token: string;
  readonly owner: string;
  readonly guest: string;
  /** The folder's name on the owner's side. */
  readonly name: string;
  /** The folder's path in the owner's tree, learnt from a request by the owner. */
  readonly path?: string;
  /** The folder's path in the guest's tree, learnt from a request by the guest. */
  readonly mount?: string;
}

export interface ShareStore {
  /** `ownedBy` and `mountedBy` are cached, and may return shares that have ended. */
  ownedBy(owner: string): Promise<readonly Share[]>;
  mountedBy(guest: string): Promise<readonly Share[]>;
  remove(share: Pick<Share, 'token' | 'owner'>): Promise<void>;
}

/** An account's password, encrypted by `access/` under each gateway key that has seen it. Keyed by the key's id. */
export type Seals = Readonly<Record<string, string>>;

/** The file or folder that a public link points to. */
export interface LinkTarget extends Pin {
  readonly kind: 'file' | 'folder';
  /** The target's path when the link was made. Shown once the node is gone. */
  readonly path: string;
  /** For a folder link from before schema 6: the child names that identify the folder until it gets a marker. */
  readonly members?: readonly string[];
}

/** A public link that the gateway serves. Times are Unix milliseconds. */
export interface StoredLink {
  readonly id: string;
  readonly owner: string;
  readonly created: number;
  readonly expires?: number;
  /** A slow hash of the password that visitors must give. */
  readonly password?: string;
  /** For a drop folder: the total bytes allowed, and the bytes and files received so far. */
  readonly drop?: { readonly limit: number; readonly bytes: number; readonly files: number };
  /** The id of the app password that made the link. The link ends when that password does. */
  readonly maker?: string;
  readonly target: LinkTarget;
  readonly seals: Seals;
  /** Set if the link has ended because its owner's password changed. */
  readonly isVoid?: true;
}

export interface LinkStore {
  /** Returns the owner's links, oldest first, including expired and ended ones. Cached. */
  ownedBy(owner: string): Promise<readonly StoredLink[]>;
  find(id: string): Promise<StoredLink | undefined>;
  add(link: StoredLink): Promise<void>;
  /** Reads and rewrites a link atomically. If `change` returns undefined, the link is deleted. */
  update(link: Pick<StoredLink, 'owner' | 'id'>, change: (link: StoredLink) => StoredLink | undefined): Promise<void>;
}

/** Makes a shared folder a team folder: the gateway signs in as the owner to delete and move there for the guests. */
export interface Delegation extends Pin {
  readonly id: string;
  readonly owner: string;
  readonly path: string;
  readonly seals: Seals;
}

export interface DelegationStore {
  /** Cached. */
  ownedBy(owner: string): Promise<readonly Delegation[]>;

  save(delegation: Delegation): Promise<void>;
  /** Merges these seals into each of the owner's delegations. */
  reseal(owner: string, seals: Seals): Promise<void>;
}
