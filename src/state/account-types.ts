/** The Tucha account that last signed in under an email address. An address can pass to another account. */
export interface Holder {
  readonly account: string;
  /** The gateway's own id for the account, as Tucha shows none. It changes when the email passes to another account. */
  readonly accountId: string;
  /** Tucha's address. */
  readonly server: string;
  /** The last sign-in, in Unix milliseconds. */
  readonly seen: number;
  /** That sign-in's token, sealed by `access/`. */
  readonly token?: string;
  /** A keyed digest of that sign-in's password, made by `access/`. */
  readonly verifier?: string;
  /** How many times the gateway has seen the password change. */
  readonly generation: number;
}

export interface AccountStore {
  /** Returns the account last known to have this email. Cached. */
  holder(account: string): Promise<Holder | undefined>;
  save(holder: Holder): Promise<void>;
  /** Like `save`, but also ends every credential and link of the account. App passwords and links stay listed. */
  saveWithNewPassword(holder: Holder): Promise<void>;
  /** Returns every account name that has stored state, with its holder if known. */
  list(): Promise<readonly { readonly account: string; readonly holder?: Holder }[]>;

  /**
   * Moves all state of the account name `from` to `to`, which must have none. `rewrite` updates each journal plan for
   * the new name. `successor` is saved as the new holder of the old name in the same transaction.
   */
  move(from: string, to: string, options?: { rewrite?: (plan: string) => string; successor?: Holder }): Promise<void>;
  forget(account: string): Promise<void>;
}

/**
 * An app password, a short-lived link, a browser's sign-in, or a device's request to sign in. Times are Unix
 * milliseconds.
 */
export interface Credential {
  readonly id: string;
  readonly account: string;
  readonly kind: 'app-password' | 'link' | 'browser' | 'device';
  readonly name: string;
  /** The path that the granted folder or file had when the credential was made. */
  readonly root: string;
  /** The node id of the granted folder or file. Absent if the whole account is granted. */
  readonly node?: string;
  /** The number of the last change in the node owner's log when the credential was made. */
  readonly since: number;
  /**
   * The id of the app password that made this credential. Used only for counting: access checks use the sealed copy.
   */
  readonly maker?: string;
  readonly right: 'read-only' | 'read-write' | 'append-only';
  /** The pattern of file names that are exempt from `append-only`. */
  readonly exempt?: string;
  /** The account's password, encrypted with a key that the database does not hold. Empty after a password change. */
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
  /** Stores the times of use, keyed by credential id. A time earlier than the stored time is ignored. */
  noteUses(uses: ReadonlyMap<string, Use>): Promise<void>;
  /** Returns the times of use of all accounts' app passwords, keyed by credential id. */
  uses(): Promise<ReadonlyMap<string, Use>>;
  /** Adds the credential, or replaces the one with its id. */
  save(credential: Credential): Promise<void>;
  /** Cached. The caller must check whether the credential has expired. */
  find(id: string): Promise<Credential | undefined>;
  /** Oldest first. */
  listFor(account: string, kind: Credential['kind']): Promise<readonly Credential[]>;
  /**
   * Deletes a credential, or returns false if the account has none with this id. `isRevoked` also records a revocation.
   */
  remove(account: string, id: string, isRevoked?: boolean): Promise<boolean>;
}

/**
 * The ids of revoked credentials, links and delegations. `access/` copies them to Tucha, so that restoring the database
 * cannot undo a revocation.
 */
export interface RevocationStore {
  /** Returns the revoked ids that have not been copied to Tucha yet. */
  pending(account: string): Promise<readonly string[]>;
  settle(account: string, id: string): Promise<void>;
  /**
   * Deletes the credentials, links and delegations with these ids, which a restore may have brought back. Returns how
   * many.
   */
  enforce(account: string, ids: ReadonlySet<string>): Promise<number>;
}

/** The failures counted in the current window. Both fields are 0 when no window is open. */
export interface Failures {
  readonly count: number;
  /** When the window ends, in Unix milliseconds. */
  readonly until: number;
}

/** Counts failures in a fixed window that opens at the first failure. All gateways share the counts. */
export interface ThrottleStore {
  failures(key: string, now: number): Promise<Failures>;
  /** Atomically counts one more failure, and returns the new count. */
  fail(key: string, now: number, windowMs: number): Promise<Failures>;
  /** Subtracts one failure from the count. */
  forgive(key: string): Promise<void>;
  clear(key: string): Promise<void>;
}
