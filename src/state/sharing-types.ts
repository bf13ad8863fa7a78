import type { Pin } from './nodes/types.ts';

/** One invitation. It ties a guest's mount to the owner's path, which Tucha tells neither of them (T10, T19). */
export interface Share {
  /** A digest of the invitation's token, which both sides can see. */
  readonly token: string;
  readonly owner: string;
  readonly guest: string;
  /** The folder's name on the owner's side. */
  readonly name: string;
  /** Learnt from a request by the owner. */
  readonly path?: string;
  /** Where the guest has it, learnt from a request by the guest. */
  readonly mount?: string;
}

export interface ShareStore {
  /** Both are cached. Some of the shares may have ended. */
  ownedBy(owner: string): Promise<readonly Share[]>;
  mountedBy(guest: string): Promise<readonly Share[]>;
  remove(share: Pick<Share, 'token' | 'owner'>): Promise<void>;
}

/** An account's password, sealed by `access/` once for each gateway key that has met it, by the key's id. */
export type Seals = Readonly<Record<string, string>>;

/** What a public link names. */
export interface LinkTarget extends Pin {
  readonly kind: 'file' | 'folder';
  /** Where it was when the link was made. It is shown once the node is gone. */
  readonly path: string;
  /** For a folder's link from before schema 6: the names that it went by, until the folder has got a marker. */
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
  /** For a drop folder: how many bytes it takes in all, and what it has taken. */
  readonly drop?: { readonly limit: number; readonly bytes: number; readonly files: number };
  /** The id of the app password that made it, with which it ends. */
  readonly maker?: string;
  readonly target: LinkTarget;
  readonly seals: Seals;
  /** It has ended, as its owner's password has changed. */
  readonly isVoid?: true;
}

export interface LinkStore {
  /** Oldest first, and cached. They may have expired or ended. */
  ownedBy(owner: string): Promise<readonly StoredLink[]>;
  find(id: string): Promise<StoredLink | undefined>;
  add(link: StoredLink): Promise<void>;
  /** Reads and writes in one step. `change` gives undefined to delete the link. */
  update(link: Pick<StoredLink, 'owner' | 'id'>, change: (link: StoredLink) => StoredLink | undefined): Promise<void>;
}

/** A shared folder in which the gateway deletes and moves for the guests, as its owner. */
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
  /** Changes the seals of each of the owner's delegations. */
  reseal(owner: string, seals: Seals): Promise<void>;
}
