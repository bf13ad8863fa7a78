/** The JSON that the routes answer, as docs/http-api.md describes it. The page imports it too, so it needs no Node. */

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
  /** For a folder whose `size` is its total. */
  readonly measured?: true;
}

export interface ListingJson extends EntryJson {
  readonly share?: AccessJson;
  readonly delegate?: true;
  readonly entries?: readonly EntryJson[];
}

export interface HitsJson {
  readonly entries: readonly EntryJson[];
  /** For the parameter `after`, if there are more. */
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
  /** The repaired ones too. */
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
  /** The items found while it plans, and then the steps done. */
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
  /** The id of an app password or a link, and the name of an app password that is still there. */
  readonly device?: string;
  readonly deviceName?: string;
  /** Another Tucha client did it. */
  readonly external?: true;
}

export interface HistoryJson {
  readonly changes: readonly ChangeJson[];
  readonly next?: string;
}

export interface ActivityJson {
  readonly earliest: string;
  /** The changes in each quarter of an hour that has any. */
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
  /** Tucha serves it, and the gateway does not. */
  readonly tucha?: true;
}

/** In bytes. */
export interface DropJson {
  readonly limit: number;
  readonly used: number;
}

/** What a link's visitor is told of it. */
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

/** What the page is told as it loads. */
export interface PageSession {
  readonly account: string;
  readonly right: RightJson;
  readonly delegated: boolean;
  readonly canSignOut: boolean;
  /** For `SIGN_IN_HEADER`. */
  readonly signIn?: string;
  readonly visited?: VisitedLink;
  readonly base: string;
  /** The address to give to clients, without a trailing slash. */
  readonly address: string;
}

/** How much of a file `?t=text` gives. */
export const TEXT_BYTES = 256 * 1024;

/** The page names its sign-in in this header, and keeps its language in this cookie. */
export const SIGN_IN_HEADER = 'Tucha-Sign-In';
export const LANGUAGE_COOKIE = 'tucha-language';
