import { isWithin, RESERVED_FOLDER } from '../../drive/paths.ts';
import type { ListingJson } from '../../web/wire.ts';
import { may, session } from '../session.ts';

/** What can work in one folder. */
export interface Rights {
  readonly add: boolean;
  /** Rename, move and delete, which a guest can do only in a team folder. */
  readonly change: boolean;
  /** These are live files of the account's own, so they have versions and can be shared. */
  readonly isOwn: boolean;
}

export const NO_RIGHTS: Rights = { add: false, change: false, isOwn: false };

export function rightsIn({ path, share, delegate }: ListingJson): Rights {
  if (isWithin(path, RESERVED_FOLDER)) return NO_RIGHTS;
  return {
    add: may.add && share !== 'read-only',
    change: may.change && (!share || !!delegate),
    isOwn: !share && !session.visited,
  };
}
