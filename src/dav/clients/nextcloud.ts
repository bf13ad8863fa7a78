import type { Client } from './client.ts';

/** The phone apps of Nextcloud and ownCloud. */
export const NEXTCLOUD_APP: Client = { name: 'nextcloud-app', sparesChecksums: true };

/** The desktop clients of Nextcloud and ownCloud, and `nextcloudcmd`. */
export const SYNC_CLIENT: Client = {
  name: 'sync-client',
  sparesChecksums: true,
  // The client skips a file or folder whose time is outside this range.
  times: [1, 4_294_967_294],
  // The client caches a folder's free space until the folder's ETag changes, and would refuse uploads after space is
  // freed. -3 means "no limit". An upload that does not fit still gets 507.
  freeSpaceInListings: -3,
};
