import type { Client } from './client.ts';

/** The phone apps of Nextcloud and ownCloud. */
export const NEXTCLOUD_APP: Client = { name: 'nextcloud-app', sparesChecksums: true };

/** Their desktop clients, and `nextcloudcmd`. */
export const SYNC_CLIENT: Client = {
  name: 'sync-client',
  sparesChecksums: true,
  // It skips a file or folder with any other time.
  times: [1, 4_294_967_294],
  // It keeps a folder's free space until the folder's ETag changes, and would refuse uploads after space is freed.
  // This number means "no limit". An upload that does not fit still gets 507.
  freeSpaceInListings: -3,
};
