import type { DeadProperty } from '../../drive/types.ts';

/** The reduced set of properties that an `allprop` listing gives for a folder's members. */
export interface BriefListing {
  /** The names of the live properties to include, in the `DAV:` namespace. */
  readonly live: readonly string[];
  readonly keeps: (property: DeadProperty) => boolean;
}

/** The workarounds for a family of clients that departs from the RFCs. */
export interface Client {
  readonly name: string;
  /** The status to send in place of one that the client would misread. */
  readonly errorStatus?: (status: number) => number;
  /** The client reads 409 as "no such file", whatever the method. */
  readonly misreadsConflict?: boolean;
  readonly hidesQuota?: boolean;
  /** The client expects the quota in a folder's `allprop` response, although RFC 4331 advises against it. */
  readonly expectsQuota?: boolean;
  /** Paths that are served as empty files if they do not exist. Listings do not show them. */
  readonly phantoms?: readonly string[];
  /** Converts a name to a spelling that the client can handle, and back. */
  readonly spelling?: { readonly show: (name: string) => string; readonly restore: (name: string) => string };
  readonly briefListing?: (members: number) => BriefListing;
  readonly patchesWithoutToken?: boolean;
  readonly shortestLockSeconds?: number;
  readonly hidesLockRoot?: boolean;
  /** The earliest and latest time that the client accepts, in Unix seconds. */
  readonly times?: readonly [number, number];
  /** The value that listings report to the client in place of the real free space. */
  readonly freeSpaceInListings?: number;
  /** The client asks for checksums in every listing but works without them. Computing them would read every file. */
  readonly sparesChecksums?: boolean;
}

export function shownTime({ times }: Client, seconds: number): number {
  return times ? Math.min(Math.max(seconds, times[0]), times[1]) : seconds;
}
