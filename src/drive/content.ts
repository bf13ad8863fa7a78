import type { Content, Item } from '../tucha/types.ts';
import type { Account } from './account.ts';
import { DriveError } from './errors.ts';

export const EMPTY_CONTENT: Content = { hash: '0'.repeat(40), size: 0 };

export function contentOf({ hash, size }: Content): Content {
  return { hash, size };
}

export function versionOf({ hash, size }: Content): string {
  return `${hash}-${size}`;
}

export function holds(item: Item | undefined, content: Content | undefined): boolean {
  return item?.type === 'file' && item.hash === content?.hash && item.size === content.size;
}

export function assertNotBlocked(account: Account, { hash }: Content): void {
  const reason = account.blockReason?.(hash);
  if (reason !== undefined) throw new DriveError('forbidden', `This content is blocked on this gateway: ${reason}`);
}

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
