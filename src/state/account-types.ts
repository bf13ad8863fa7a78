/** Who was last known to have an email. */
export interface Holder {
  readonly account: string;
  /** It changes whenever the state under this email becomes another account's. */
  readonly tenure: string;
  /** Tucha's address. */
  readonly server: string;
  /** The last sign-in, in Unix milliseconds. */
  readonly seen: number;
  /** That sign-in's token, sealed by `access/`. */
  readonly token?: string;
}

export interface AccountStore {
  /** Cached. */
  holder(account: string): Promise<Holder | undefined>;
  save(holder: Holder): Promise<void>;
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
  readonly right: 'read-only' | 'read-write' | 'append-only';
  /** The pattern of names that `append-only` does not cover. */
  readonly exempt?: string;
  /** The account's password, encrypted under a key that the database does not hold. */
  readonly sealed: string;
  readonly created: number;
  readonly expires?: number;
}

export interface CredentialStore {
  /** Adds the credential, or replaces the one with its id. */
  save(credential: Credential): Promise<void>;
  /** Cached. It may have expired: that is for the caller to check. */
  find(id: string): Promise<Credential | undefined>;
  /** Oldest first. */
  listFor(account: string, kind: Credential['kind']): Promise<readonly Credential[]>;
  /** False if the account has none with that id. */
  remove(account: string, id: string): Promise<boolean>;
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
