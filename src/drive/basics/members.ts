import type { TuchaClient } from '../../tucha/index.ts';
import type { ShareMember } from '../../tucha/types.ts';
import { noneIfMissing } from './upstream-errors.ts';

/** The accounts invited to the share at `home`. A share can outlive its folder, so the folder need not exist. */
export function membersOf(client: TuchaClient, home: string): Promise<ShareMember[]> {
  return noneIfMissing(client.members(home));
}

/** False for a member who has declined the invitation. Tucha still lists such members. */
export function isGuest({ status }: ShareMember): boolean {
  return status !== 'rejected';
}

export function hasGuests(members: readonly ShareMember[]): boolean {
  return members.some(isGuest);
}
