import { clientIdOf, mayMakeLinks } from '../../drive/index.ts';
import { isWithin, RESERVED_FOLDER } from '../../drive/paths.ts';
import type { Checksums, Entry, Restrictions } from '../../drive/types.ts';
import { contentTypeOf } from '../../http/content-type.ts';
import type { Exchange } from '../../http/exchange.ts';

/** The numeric part of the entry's id. It is small enough for both JavaScript and Qt. */
export function fileIdOf(entry: Pick<Entry, 'identity'>): string | undefined {
  return idOf(entry)?.split('oc')[0];
}

export function idOf({ identity }: Pick<Entry, 'identity'>): string | undefined {
  return identity === undefined ? undefined : clientIdOf(identity);
}

export function checksumsXml(checksums: Checksums | undefined): string | undefined {
  return checksums && `<oc:checksum>SHA1:${checksums.sha1} MD5:${checksums.md5}</oc:checksum>`;
}

/**
 * The `oc:permissions` letters. S: in a share. R: make a link. G: read. D, N, V: delete, rename, move. W: write. C, K:
 * add files, folders. A shared folder gets no D, although it could be deleted: a client that may not rename it would
 * delete it and upload it again.
 */
export function permissionsOf(entry: Entry, exchange: Exchange, restrictions?: Restrictions): string {
  const { right, exempt } = exchange.drive.scope;
  const { sharedOut = [], spared = [] } = restrictions ?? {};
  const { path, kind, size, share, delegate, mount } = entry;
  const seen = share ? 'SG' : isLinkable(entry, exchange) ? 'RG' : 'G';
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

/** Whether a Nextcloud app can make a public link to the entry. */
export function isLinkable({ path, share }: Entry, { fingerprint, drive }: Exchange): boolean {
  return (
    fingerprint !== undefined && mayMakeLinks(drive.scope) && !share && path !== '/' && !isWithin(path, RESERVED_FOLDER)
  );
}

/** Whether the entry is a picture that Tucha can decode into a thumbnail. */
export function hasPreview({ kind, name, manifest }: Entry): boolean {
  return kind === 'file' && !manifest && /^image\/(?:jpeg|png|gif|webp|bmp)$/.test(contentTypeOf(name));
}
