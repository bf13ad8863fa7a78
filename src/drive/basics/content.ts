import type { Content, Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';

export const EMPTY_CONTENT: Content = { hash: '0'.repeat(40), size: 0 };

/** Why content with this hash may not be stored or read, if so. */
export type Blocklist = (hash: string) => string | undefined;

/** Hashes whose stored content was seen to be damaged. The next upload of one replaces it. */
export interface Suspects {
  has(hash: string): boolean;
  set(hash: string, value: true): unknown;
  delete(hash: string): unknown;
}

export function contentOf({ hash, size }: Content): Content {
  return { hash, size };
}

export function versionOf({ hash, size }: Content): string {
  return `${hash}-${size}`;
}

export function holds(item: Item | undefined, content: Content | undefined): boolean {
  return item?.type === 'file' && item.hash === content?.hash && item.size === content.size;
}

export function assertNotBlocked(blocklist: Blocklist, { hash }: Content): void {
  const reason = blocklist(hash);
  if (reason !== undefined) throw new DriveError('forbidden', `This content is blocked on this gateway: ${reason}`);
}
