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
  /** The earliest and latest time that it takes, in Unix seconds. */
  readonly times?: readonly [number, number];
  /** What listings give it in place of the free bytes. */
  readonly freeSpaceInListings?: number;
  /** It asks for checksums in every listing, and can do without. Computing them would read every file. */
  readonly sparesChecksums?: boolean;
}

export function shownTime({ times }: Client, seconds: number): number {
  return times ? Math.min(Math.max(seconds, times[0]), times[1]) : seconds;
}
