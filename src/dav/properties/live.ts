import { isWithin, RESERVED_FOLDER } from '../../drive/paths.ts';
import type { ChecksumsOf, Entry, Lock, Restrictions, Space } from '../../drive/types.ts';
import { contentTypeOf } from '../../http/content-type.ts';
import type { Exchange } from '../../http/exchange.ts';
import { type Client, shownTime } from '../clients/client.ts';
import { WIN32 } from '../clients/windows.ts';
import { etagOf } from '../conditions/validators.ts';
import { httpDate, isoDate } from '../dates.ts';
import { escapeText } from '../xml/escape.ts';
import { COLLABORATION, NEXTCLOUD, OWNCLOUD } from '../xml/namespaces.ts';
import { DAV, keyOf, type XmlName } from '../xml/parse.ts';
import { activeLockXml, SUPPORTED_LOCKS } from './locks.ts';
import { checksumsXml, fileIdOf, hasPreview, idOf, isLinkable, permissionsOf } from './owncloud.ts';

/** The context, besides the entry, that a live property needs to compute its value. */
export interface Surroundings {
  readonly exchange: Exchange;
  readonly client: Client;
  readonly shownName: (name: string) => string;
  readonly locksOn: (entry: Entry) => readonly Lock[];
  readonly space?: Space;
  readonly checksumsOf?: ChecksumsOf;
  readonly restrictions?: Restrictions;
  readonly sizes?: ReadonlyMap<string, number>;
}

export interface LiveProperty extends XmlName {
  /** The element's content, or undefined if the entry has no such property. */
  readonly value: (entry: Entry, surroundings: Surroundings) => string | undefined;
  /** Left out of `allprop`. */
  readonly onRequest?: boolean;
  readonly needs?: 'locks' | 'space' | 'shares' | 'checksums' | 'sizes';
  /** The time that a PROPPATCH of this property sets; 'nothing' accepts and ignores it. If absent, it is protected. */
  readonly sets?: 'modified' | 'created' | 'nothing';
}

function dav(name: string, value: LiveProperty['value'], more: Partial<LiveProperty> = {}): LiveProperty {
  return { namespace: DAV, name, value, ...more };
}

function owncloud(name: string, value: LiveProperty['value'], more: Partial<LiveProperty> = {}): LiveProperty {
  return { namespace: OWNCLOUD, name, value, onRequest: true, ...more };
}

/** Defines a quota property (RFC 4331). Mounted shares have none, as Tucha does not reveal the owner's space. */
function quota(name: string, bytes: (space: Space, surroundings: Surroundings) => number): LiveProperty {
  const value: LiveProperty['value'] = ({ kind, mount }, surroundings) =>
    surroundings.space && kind === 'folder' && !mount ? String(bytes(surroundings.space, surroundings)) : undefined;
  return dav(name, value, { onRequest: true, needs: 'space' });
}

function freeBytes({ total, used }: Space, { client, exchange }: Surroundings): number {
  const isListing = exchange.request.headers.depth !== '0';
  return (isListing ? client.freeSpaceInListings : undefined) ?? Math.max(0, total - used);
}

/** LibreOffice opens a file read-only if a lock is offered here and then refused. */
function supportedLocks({ path }: Entry, { exchange }: Surroundings): string {
  return exchange.drive.scope.right === 'read-only' || isWithin(path, RESERVED_FOLDER) ? '' : SUPPORTED_LOCKS;
}

function activeLocks(entry: Entry, { exchange, locksOn }: Surroundings): string {
  let xml = '';
  for (const lock of locksOn(entry)) xml += activeLockXml(exchange, lock, entry);
  return xml;
}

const WINDOWS_TIME = { namespace: WIN32, onRequest: true };

export const LIVE_PROPERTIES: readonly LiveProperty[] = [
  dav('resourcetype', ({ kind }) => (kind === 'folder' ? '<d:collection/>' : '')),
  dav('displayname', ({ name }, { shownName }) => escapeText(shownName(name))),
  dav('getcontentlength', ({ kind, size }) => (kind === 'file' ? String(size) : undefined)),
  dav('getcontenttype', ({ kind, name }) => (kind === 'file' ? contentTypeOf(name) : undefined)),
  // Salting by device makes a device with a new password list every folder once, so the gateway learns what it saw.
  dav('getetag', (entry, { exchange: { fingerprint, drive } }) =>
    etagOf(entry, fingerprint && `${fingerprint} ${drive.scope.device}`),
  ),
  dav('getlastmodified', ({ modified }, { client }) => httpDate(shownTime(client, modified)), { sets: 'modified' }),
  dav('creationdate', ({ created }) => isoDate(created), { sets: 'created' }),
  dav('supportedlock', supportedLocks),
  dav('lockdiscovery', activeLocks, { needs: 'locks' }),
  quota('quota-available-bytes', freeBytes),
  quota('quota-used-bytes', ({ used }) => used),
  dav('lastmodified', ({ modified }) => String(modified), { onRequest: true, sets: 'modified' }),
  { ...WINDOWS_TIME, name: 'Win32LastModifiedTime', value: ({ modified }) => httpDate(modified), sets: 'modified' },
  { ...WINDOWS_TIME, name: 'Win32CreationTime', value: ({ created }) => httpDate(created), sets: 'created' },
  // rclone sends the checksum back when it sets a time. It is ignored, as only verified checksums are stored.
  owncloud('checksums', (entry, { checksumsOf }) => checksumsXml(checksumsOf?.(entry)), {
    sets: 'nothing',
    needs: 'checksums',
  }),
  owncloud('id', idOf),
  owncloud('fileid', fileIdOf),
  owncloud('size', ({ kind, size, path }, { sizes }) => (kind === 'file' ? size : sizes?.get(path))?.toString(), {
    needs: 'sizes',
  }),
  owncloud('permissions', (entry, { exchange, restrictions }) => permissionsOf(entry, exchange, restrictions), {
    needs: 'shares',
  }),
  // When the fingerprint changes, a sync client uploads the files that the server lacks instead of deleting them.
  owncloud('data-fingerprint', (_, { exchange }) => exchange.fingerprint),
  { namespace: NEXTCLOUD, name: 'has-preview', onRequest: true, value: (entry) => String(hasPreview(entry)) },
  // Bits of Nextcloud's share API: 1 is to read, and 16 to share.
  {
    namespace: COLLABORATION,
    name: 'share-permissions',
    onRequest: true,
    value: (entry, { exchange }) => (isLinkable(entry, exchange) ? '17' : '1'),
  },
];

const BY_KEY = new Map(LIVE_PROPERTIES.map((property) => [keyOf(property), property]));

export function liveProperty(name: XmlName): LiveProperty | undefined {
  return BY_KEY.get(keyOf(name));
}
