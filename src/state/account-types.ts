/** Who was last known to have an email. */
export interface Holder {
  readonly account: string;
  /** The gateway's own id for the account, as Tucha shows none. It changes whenever the state under this email becomes another account's. */
  readonly accountId: string;
  /** Tucha's address. */
  readonly server: string;
  /** The last sign-in, in Unix milliseconds. */
  readonly seen: number;
  /** That sign-in's token, sealed by `access/`. */
  readonly token?: string;
  /** A keyed digest of that sign-in's password, made by `access/`. */
  readonly verifier?: string;
  /** How often the password has been seen to change. */
  readonly generation: number;
}

export interface AccountStore {
  /** Cached. */
  holder(account: string): Promise<Holder | undefined>;
  save(holder: Holder): Promise<void>;
  /** As `save`, and it ends every credential and link of the account. App passwords and links stay in their lists. */
  saveWithNewPassword(holder: Holder): Promise<void>;
  /** Every name that has state under it. */
  list(): Promise<readonly { readonly account: string; readonly holder?: Holder }[]>;

  /**
   * Gives all of one name's state to another, which must have none. `rewrite` does the same to a journal plan.
   * With `successor`, the name passes to a new holder in the same transaction.
   */
  move(from: string, to: string, options?: { rewrite?: (plan: string) => string; successor?: Holder }): Promise<void>;
  forget(account: string): Promise<void>;
}

/** An app password, a short-lived link, a browser's sign-in, or a device's request for one. Times are Unix milliseconds. */
export interface Credential {
  readonly id: string;
  readonly account: string;
  readonly kind: 'app-password' | 'link' | 'browser' | 'device';
  readonly name: string;
  /** Where its folder or file was when it was made. */
  readonly root: string;
  /** That folder or file. Absent for the whole account. */
  readonly node?: string;
  /** The last change before it was made, in the log of that node's owner. */
  readonly since: number;
  /** The id of the app password that made it, for counting. The one that counts for access is sealed. */
  readonly maker?: string;
  readonly right: 'read-only' | 'read-write' | 'append-only';
  /** The pattern of names that `append-only` does not cover. */
  readonly exempt?: string;
  /** The account's password, encrypted under a key that the database does not hold. Empty once that has changed. */
  readonly sealed: string;
  readonly created: number;
  readonly expires?: number;
}

/** When an app password was last used, and last changed a file. In Unix milliseconds. */
export interface Use {
  readonly used?: number;
  readonly wrote?: number;
}

export interface CredentialStore {
  /** By id. A time that is earlier than the stored one changes nothing. */
  noteUses(uses: ReadonlyMap<string, Use>): Promise<void>;
  /** Of all accounts' app passwords, by id. */
  uses(): Promise<ReadonlyMap<string, Use>>;
  /** Adds the credential, or replaces the one with its id. */
  save(credential: Credential): Promise<void>;
  /** Cached. It may have expired: that is for the caller to check. */
  find(id: string): Promise<Credential | undefined>;
  /** Oldest first. */
  listFor(account: string, kind: Credential['kind']): Promise<readonly Credential[]>;
  /** False if the account has none with that id. A revocation is noted unless it would have ended by itself. */
  remove(account: string, id: string, isRevoked?: boolean): Promise<boolean>;
}

/** The ids of credentials, links and delegations that were ended. `access/` keeps them in Tucha, out of a restore's reach. */
export interface RevocationStore {
  /** Those that Tucha does not hold yet. */
  pending(account: string): Promise<readonly string[]>;
  settle(account: string, id: string): Promise<void>;
  /** Ends those of them that the database still has, or has again. Returns how many. */
  enforce(account: string, ids: ReadonlySet<string>): Promise<number>;
}

/** Both are 0 when no window is open. */
export interface Failures {
  readonly count: number;
  /** When the window ends, in Unix milliseconds. */
  readonly until: number;
}

/** Counts failures in a fixed window that opens with the first of them. The nodes share the counts. */
export interface ThrottleStore {
  failures(key: string, now: number): Promise<Failures>;
  /** Counts one more, atomically. */
  fail(key: string, now: number, windowMs: number): Promise<Failures>;
  /** Takes one back. */
  forgive(key: string): Promise<void>;
  clear(key: string): Promise<void>;
}
