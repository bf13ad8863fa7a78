import type { TuchaClient } from '../../tucha/index.ts';
import type { ShareMember } from '../../tucha/types.ts';
import { noneIfMissing } from './upstream-errors.ts';

/** Whoever shares what is at a home, or was. */
export function membersOf(client: TuchaClient, home: string): Promise<ShareMember[]> {
  return noneIfMissing(client.members(home));
}

/** Tucha goes on listing those who have declined. */
export function isGuest({ status }: ShareMember): boolean {
  return status !== 'rejected';
}

export function hasGuests(members: readonly ShareMember[]): boolean {
  return members.some(isGuest);
}
