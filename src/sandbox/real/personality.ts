import { COMMON_ENDPOINTS } from '../api/common.ts';
import { invite } from '../api/invites.ts';
import { type Personality, reads, writes, writesLate } from '../context.ts';
import { addFile, addFolder, clone } from './create.ts';
import { list, stat } from './listing.ts';
import { find, mount, unmount } from './mounts.ts';
import { copy, move, rename } from './relocate.ts';
import { countingScans } from './scans.ts';
import { emptyTrash, remove, restore } from './trash.ts';

/** Tucha v0.1.0.5 as it was seen to behave. Its faults, T1 to T16, are here on purpose. */
export const real: Personality = {
  strict: false,
  pageSize: 65_535,
  find,
  endpoints: countingScans({
    ...COMMON_ENDPOINTS,
    folder: reads(list),
    file: reads(stat),
    'folder/add': writesLate(addFolder),
    'file/add': writesLate(addFile),
    'file/remove': writesLate(remove),
    'file/rename': writesLate(rename),
    'file/move': writesLate(move),
    'file/copy': writes(copy),
    clone: writes(clone),
    'folder/share': writes(invite),
    'folder/mount': writes(mount),
    'folder/unmount': writes(unmount),
    'trashbin/restore': writes(restore),
    'trashbin/empty': writes(emptyTrash),
  }),
};
