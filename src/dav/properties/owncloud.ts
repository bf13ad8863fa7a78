import { hash } from 'node:crypto';
import { isWithin, RESERVED_FOLDER } from '../../drive/paths.ts';
import type { Checksums, Entry, Restrictions, Scope } from '../../drive/types.ts';

export const OWNCLOUD = 'http://owncloud.org/ns';

/** A number, which JavaScript and Qt can both hold. */
export function fileIdOf(entry: Entry): string | undefined {
  return idOf(entry)?.split('x')[0];
}

/** Clients read the number from its start. */
export function idOf({ identity }: Entry): string | undefined {
  if (identity === undefined) return undefined;
  const digest = hash('sha256', identity);
  return `${Number.parseInt(digest.slice(0, 13), 16)}x${digest.slice(13, 21)}`;
}

export function checksumsXml(checksums: Checksums | undefined): string | undefined {
  return checksums && `<checksum>SHA1:${checksums.sha1} MD5:${checksums.md5}</checksum>`;
}

/**
 * S: in a share. G: read. D, N, V: delete, rename, move. W: write. C, K: add files, folders.
 * A shared folder could be deleted. But a client that may not rename it would do just that, and upload it anew.
 */
export function permissionsOf(entry: Entry, { right, exempt }: Scope, restrictions?: Restrictions): string {
  const { sharedOut = [], spared = [] } = restrictions ?? {};
  const { path, kind, size, share, delegate, mount } = entry;
  const seen = share ? 'SG' : 'G';
  if (right === 'read-only' || share === 'read-only' || isWithin(path, RESERVED_FOLDER)) return seen;
  const mayChange = right === 'read-write' || (exempt?.(path) ?? false);
  const isFixed = path === '/' || mount || (share && !delegate) || sharedOut.some((shared) => isWithin(shared, path));
  const mayWrite = mayChange || size === 0;
  return (
    seen +
    (mayChange && !isFixed ? (spared.includes(path) ? 'NV' : 'DNV') : '') +
    (kind === 'folder' ? 'CK' : mayWrite ? 'W' : '')
  );
}
