/** Ties a guest's mount to the owner's path, which Tucha tells neither of them. */
export interface ShareLink {
  readonly owner: string;
  readonly guest: string;
  readonly name: string;
  /** Learnt from a request by the owner. */
  readonly path?: string;
  /** A digest of the invite's token, learnt from a request by the guest. */
  readonly invite?: string;
  /** Where the guest has it. */
  readonly mount?: string;
}

export interface ShareLinkStore {
  /** Cached. */
  ownedBy(owner: string): Promise<readonly ShareLink[]>;
  /** Adds the link, or replaces the one with its owner, guest and name. */
  save(link: ShareLink): Promise<void>;
}

/** An account's password, sealed by `access/` once for each gateway key that has met it, by the key's id. */
export type Seals = Readonly<Record<string, string>>;

/** What a public link names. The changes that the gateway makes keep it up to date. */
export interface LinkTarget {
  readonly path: string;
  readonly kind: 'file' | 'folder';
  /** `hash-size` of the file. Other content under its name may be another file. */
  readonly version?: string;
  /** Some names in the folder. One that has none of them may be another folder. */
  readonly members?: readonly string[];
  /** The name that the file has just left, as it does while a program saves it. `at` is Unix milliseconds. */
  readonly left?: { readonly path: string; readonly at: number; readonly drafts?: readonly string[] };
  /** `replaced`: by another file, or in a way that the gateway did not see. */
  readonly ended?: 'deleted' | 'replaced';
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
  readonly target: LinkTarget;
  readonly seals: Seals;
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
export interface Delegation {
  readonly owner: string;
  readonly path: string;
  readonly seals: Seals;
}

export interface DelegationStore {
  /** Cached. */
  ownedBy(owner: string): Promise<readonly Delegation[]>;
  /** Those of every account that is known to share something with this one. Cached. */
  nearGuest(guest: string): Promise<readonly Delegation[]>;
  save(delegation: Delegation): Promise<void>;
  /** Changes the seals of each of the owner's delegations. */
  reseal(owner: string, seals: Seals): Promise<void>;
}
