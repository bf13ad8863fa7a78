/** The JSON of the routes' responses, as in docs/reference/http-api.md. The page imports this too, so it must not use Node. */

/** Times are ISO 8601. */
export interface EntryJson {
  readonly name: string;
  readonly path: string;
  readonly kind: 'file' | 'folder';
  readonly size: number;
  readonly hash?: string;
  readonly modified: string;
  readonly mount?: true;
  readonly link?: string;
  readonly chunked?: true;
  readonly origin?: string;
  /** Set for a folder whose `size` is the total of its contents. */
  readonly measured?: true;
}

export interface ListingJson extends EntryJson {
  readonly share?: AccessJson;
  readonly delegate?: true;
  readonly entries?: readonly EntryJson[];
}

export interface HitsJson {
  readonly entries: readonly EntryJson[];
  /** The value of the `after` parameter for the next page, if there is one. */
  readonly next?: string;
  readonly complete: boolean;
}

export type EntryLine = Pick<EntryJson, 'path' | 'kind' | 'size' | 'hash' | 'modified'>;

export interface FindingLine extends EntryLine {
  readonly problem?: 'misplaced' | 'missing' | 'wrong-size' | 'wrong-content' | 'unused-chunks';
  readonly detail?: string;
  readonly repaired?: true;
}

export interface Totals {
  files: number;
  folders: number;
  bytes: number;
}

export interface CheckTotals extends Totals {
  /** Includes the repaired problems. */
  problems: number;
  repaired: number;
}

export interface ErrorLine {
  readonly error: string;
  readonly status: number;
}

export type ManifestLine = EntryLine | { readonly totals: Totals } | ErrorLine;
export type CheckLine = FindingLine | { readonly totals: CheckTotals } | ErrorLine;

export interface SpaceJson {
  readonly total: number;
  readonly used: number;
}

export interface TrashJson {
  readonly files: number;
  readonly bytes: number;
}

export interface OperationJson {
  readonly kind: string;
  readonly path: string;
  readonly stage?: 'waiting' | 'planning' | 'running';
  /** While planning, the number of items found. While running, the number of steps done. */
  readonly done: number;
  readonly total?: number;
}

export interface ChangeJson {
  readonly time: string;
  readonly what: 'created' | 'changed' | 'copied' | 'restored' | 'moved' | 'deleted' | 'patched';
  readonly kind: EntryJson['kind'];
  readonly path: string;
  readonly from?: string;
  readonly account?: string;
  /** The id of the app password or link that made the change. `deviceName` is set if that app password still exists. */
  readonly device?: string;
  readonly deviceName?: string;
  /** Set if another Tucha client made the change. */
  readonly external?: true;
}

export interface HistoryJson {
  readonly changes: readonly ChangeJson[];
  readonly next?: string;
}

export interface ActivityJson {
  readonly earliest: string;
  /** The number of changes in each quarter of an hour that has any. */
  readonly counts: readonly { readonly time: string; readonly changes: number }[];
}

export interface RewindJson {
  readonly restore: readonly Pick<EntryJson, 'path' | 'kind'>[];
  readonly move: readonly (Pick<EntryJson, 'path' | 'kind'> & { readonly from: string })[];
  readonly remove: readonly Pick<EntryJson, 'path' | 'kind'>[];
  readonly lost: readonly { readonly path: string; readonly reason: 'emptied' | 'reclaimed' | 'unknown' | 'mounted' }[];
  readonly unchecked?: number;
  readonly applied: boolean;
  readonly undo?: string;
}

export interface LockJson {
  readonly id: string;
  readonly path: string;
  readonly holder: string;
  readonly expires: string;
}

export interface LinkJson {
  readonly id: string;
  readonly path: string;
  readonly kind: 'file' | 'folder';
  readonly url: string;
  readonly password?: true;
  readonly expires?: string;
  readonly drop?: DropJson;
  readonly ended?: 'password-changed' | 'replaced';
  /** Set for a link that Tucha serves instead of the gateway. */
  readonly tucha?: true;
}

/** In bytes. */
export interface DropJson {
  readonly limit: number;
  readonly used: number;
}

/** The details of a link that its visitors are shown. */
export interface VisitedLink {
  readonly kind: 'file' | 'folder' | 'drop';
  readonly name: string;
  readonly expires?: string;
  /** How many more bytes a drop folder takes. */
  readonly room?: number;
}

export type AccessJson = 'read-only' | 'read-write';
export type RightJson = AccessJson | 'append-only';

export interface MemberJson {
  readonly email: string;
  readonly access: AccessJson;
  readonly status: string;
  readonly delegate?: true;
}

export interface SharedFolderJson {
  readonly path: string;
  readonly delegate?: true;
}

export interface InviteJson {
  readonly id: string;
  readonly owner: string;
  readonly name: string;
  readonly access: AccessJson;
  /** Where it is mounted, once accepted. */
  readonly path?: string;
}

/** The session details embedded in the page's HTML. */
export interface PageSession {
  readonly account: string;
  readonly right: RightJson;
  readonly delegated: boolean;
  readonly canSignOut: boolean;
  /** The sign-in id that the page sends in `SIGN_IN_HEADER`. */
  readonly signIn?: string;
  readonly visited?: VisitedLink;
  readonly base: string;
  /** The address to give to clients, without a trailing slash. */
  readonly address: string;
}

/** How much of a file `?t=text` gives. */
export const TEXT_BYTES = 256 * 1024;

/** The header in which the page sends its sign-in id, and the cookie that holds its language. */
export const SIGN_IN_HEADER = 'Tucha-Sign-In';
export const LANGUAGE_COOKIE = 'tucha-language';
