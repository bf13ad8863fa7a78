import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Attributes, DeadProperty } from '../../state/types.ts';
import type { Content, Item } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { mayBeManifest } from '../chunks/manifest.ts';
import { versionOf } from '../content.ts';
import { Stale } from '../errors.ts';
import { isInternal } from '../names.ts';
import { childOf, nameOf, RESERVED_FOLDER, rebase } from '../paths.ts';
import type { Entry } from '../types.ts';
import type { Listing } from './listing.ts';
import { attributePlace, listingOf, locateChild, type Spot, type View } from './locate.ts';

const NO_PROPERTIES: readonly DeadProperty[] = [];
const ENTRIES_PER_TURN = 8192;

const built = new WeakMap<Listing, { readonly key: string; readonly entries: readonly Entry[] }>();

export async function attributesOf(account: Account, spot: Spot): Promise<Attributes | undefined> {
  const { attributes } = account.state;
  const { parent } = spot;
  if (!parent || parent.mount !== spot.mount) return attributes.get(attributePlace(account, spot));
  if (parent.item?.type !== 'folder') return undefined;
  return (await attributes.inFolder(attributePlace(account, parent))).byName.get(nameOf(spot.path));
}

/** The entry at a spot, with its path as seen from `root`. */
export async function entryAt(account: Account, spot: Spot, root: string): Promise<Entry | undefined> {
  const { item } = spot;
  const attributes = await attributesOf(account, spot);
  const path = rebase(spot.path, root, '/');
  if (!item) return attributes?.local ? localEntry(nameOf(spot.path), path, attributes) : undefined;
  const whole = mayBeManifest(item) ? (await account.manifests.read(account, item))?.whole : undefined;
  return toEntry(account, nameOf(spot.path), path, item, attributes, whole);
}

export async function entriesIn(view: View, folder: Spot, root: string): Promise<readonly Entry[]> {
  const { account } = view;
  const listing = await listingOf(view, folder);
  // Its parent lists it, so this is a race or a share that was cut off (T10), and not an empty folder.
  if (!listing) throw new Stale('Tucha lists this folder but does not open it just now.');
  const { revision, byName } = await account.state.attributes.inFolder(attributePlace(account, folder));
  const folderPath = rebase(folder.path, root, '/');
  const key = `${listing.revision} ${revision} ${folderPath}`;
  const cached = built.get(listing);
  if (cached?.key === key) return cached.entries;

  const entries: Entry[] = [];
  let hasMounts = false;
  // A copy, because our own writes change the listing while we wait.
  const items = [...listing.byName.values()];
  for (const [index, name] of [...listing.byName.keys()].entries()) {
    const item = items[index] as Item;
    const path = childOf(folderPath, name);
    if (isInternal(item) || path === RESERVED_FOLDER) continue;
    const isMount = item.type === 'folder' && item.mount;
    hasMounts ||= isMount;
    const attributes = isMount ? await attributesOf(account, await locateChild(view, folder, name)) : byName.get(name);
    const whole = mayBeManifest(item) ? (await account.manifests.read(account, item))?.whole : undefined;
    entries.push(toEntry(account, name, path, item, attributes, whole));
    if (entries.length % ENTRIES_PER_TURN === 0) await nextTurn();
  }
  for (const [name, attributes] of byName) {
    if (attributes.local && !listing.byName.has(name))
      entries.push(localEntry(name, childOf(folderPath, name), attributes));
  }
  // A mount's attributes are its owner's, and change without this folder's revision.
  if (!hasMounts) built.set(listing, { key, entries });
  return entries;
}

/** `whole` is the content of a chunked file, whose item is only its manifest. */
export function toEntry(
  account: Account,
  name: string,
  path: string,
  item: Item,
  attributes: Attributes | undefined,
  whole?: Content,
): Entry {
  const isFile = item.type === 'file';
  // A stored time or checksum gives way when another client has changed the content.
  const current = attributes && attributes.version === (isFile ? versionOf(item) : undefined) ? attributes : undefined;
  const stored = isFile ? item.mtime : account.state.installed;
  const modified = current?.modified ?? stored;
  return {
    name,
    path,
    kind: item.type,
    size: isFile ? (whole ?? item).size : 0,
    hash: isFile ? (whole ?? item).hash : '',
    modified,
    created: attributes?.created ?? Math.min(modified, stored),
    stored,
    properties: attributes?.properties ?? NO_PROPERTIES,
    sha1: current?.sha1,
    md5: current?.md5,
    mount: !isFile && item.mount,
    link: item.weblink,
    chunked: whole !== undefined,
  };
}

function localEntry(name: string, path: string, attributes: Attributes): Entry {
  const { version = '', modified = 0, created = modified, properties = NO_PROPERTIES, sha1, md5 } = attributes;
  const [hash = '', size] = version.split('-');
  return {
    name,
    path,
    kind: 'file',
    size: Number(size),
    hash,
    modified,
    created,
    stored: modified,
    properties,
    sha1,
    md5,
  };
}
