import type { Content, FileItem, Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';
import { nameOf } from '../paths.ts';

export const EMPTY_CONTENT: Content = { hash: '0'.repeat(40), size: 0 };

/** Returns the reason why content with this hash may not be stored or read, or undefined if it is allowed. */
export type Blocklist = (hash: string) => string | undefined;

export function contentOf({ hash, size }: Content): Content {
  return { hash, size };
}

/** Builds a file item for content at `home`, when there is no listing to take the item from. */
export function fileAt(home: string, { hash, size }: Content): FileItem {
  return { type: 'file', name: nameOf(home), home, hash, size, mtime: 0 };
}

export function versionOf({ hash, size }: Content): string {
  return `${hash}-${size}`;
}

export function holds(item: Item | undefined, content: Content | undefined): boolean {
  return item?.type === 'file' && item.hash === content?.hash && item.size === content.size;
}

export function assertNotBlocked(blocklist: Blocklist, { hash }: Content): void {
  const reason = blocklist(hash);
  if (reason !== undefined)
    throw new DriveError('forbidden', `This content is blocked on this gateway: ${reason}`, {
      code: 'blocked-here',
      args: [reason],
    });
}
