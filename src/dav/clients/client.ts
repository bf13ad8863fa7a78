import type { DeadProperty } from '../../drive/types.ts';

/** What an `allprop` listing says of a folder's members, where that is less than everything. */
export interface BriefListing {
  /** Names in `DAV:`. */
  readonly live: readonly string[];
  readonly keeps: (property: DeadProperty) => boolean;
}

/** How a family of clients must be treated otherwise than the RFCs say. */
export interface Client {
  readonly name: string;
  /** The status to send in place of one that the client would misread. */
  readonly errorStatus?: (status: number) => number;
  /** It reads 409 as "no such file" after any method. */
  readonly misreadsConflict?: boolean;
  readonly hidesQuota?: boolean;
  /** It looks for the quota in a folder's `allprop`, where RFC 4331 advises against it. */
  readonly expectsQuota?: boolean;
  /** Paths that read as empty files when nothing is there. They are in no listing. */
  readonly phantoms?: readonly string[];
  /** A name as the client can carry it, and back. */
  readonly spelling?: { readonly show: (name: string) => string; readonly restore: (name: string) => string };
  readonly briefListing?: (members: number) => BriefListing;
  readonly patchesWithoutToken?: boolean;
  readonly shortestLockSeconds?: number;
  readonly hidesLockRoot?: boolean;
}
