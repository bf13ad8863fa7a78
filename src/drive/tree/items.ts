import type { Children, Listed, Node } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import { freeName, isAscii, isInternal, spellable } from '../basics/names.ts';
import { childOf, nameOf, RESERVED_FOLDER } from '../paths.ts';
import type { Location } from './location.ts';

// Converts between Tucha's items, which differ for an owner and a guest, and the nodes, which both share.

type InFolder = Pick<Location, 'home' | 'mount'>;

/** Maps a folder's items by unique, path-safe names. A share that is hidden by a private folder is left out. */
export function byName(items: Iterable<Item>, named: Map<string, Item> = new Map()): Map<string, Item> {
  for (const item of items) {
    const name = spellable(item.name);
    const holder = named.get(name);
    if (!holder || holder.home === item.home) {
      // If a private item and a mount have the same home, Tucha serves the private item, in any listing order (T10).
      if (!holder || !isMount(item)) named.set(name, item);
      continue;
    }
    // Damage can leave two items with one name (T1). The item whose home matches the name keeps it.
    const isProper = nameOf(item.home) === name && nameOf(holder.home) !== name;
    named.set(
      freeName(name, (candidate) => named.has(candidate)),
      isProper ? holder : item,
    );
    if (isProper) named.set(name, item);
  }
  return named;
}

export function isMount(item: Item): boolean {
  return item.type === 'folder' && item.mount;
}

/** Whether an item is the gateway's own, or has a name that the gateway reserves. Such an item gets no node. */
export function isHidden(item: Item, folderHome: string): boolean {
  return isInternal(item) || childOf(folderHome, item.name) === RESERVED_FOLDER;
}

/**
 * Converts an item to a node's fields. A guest cannot see the owner's homes and links, so in a share those fields are
 * kept from the `known` node.
 */
export function toListed(
  item: Item,
  name: string,
  folder: InFolder,
  known: Node | undefined,
  hidesShare?: boolean,
): Listed {
  const file = item.type === 'file' ? item : undefined;
  const isOwn = folder.mount === undefined;
  return {
    kind: isMount(item) && isOwn ? 'mount' : item.type,
    hash: file?.hash ?? '',
    size: file?.size ?? 0,
    mtime: file?.mtime ?? 0,
    home: isOwn ? (item.home === childOf(folder.home, name) ? undefined : item.home) : known?.home,
    tuchaName: item.name === name ? undefined : item.name,
    link: isOwn ? item.weblink : known?.link,
    hidesShare: isOwn ? hidesShare || undefined : known?.hidesShare,
  };
}

export function toItem(node: Node, folder: InFolder): Item {
  const isOwn = folder.mount === undefined;
  const name = node.tuchaName ?? node.name;
  const home = (isOwn && node.home) || childOf(folder.home, node.name);
  const weblink = isOwn ? node.link : undefined;
  if (node.kind !== 'file') return { type: 'folder', name, home, weblink, mount: node.kind === 'mount' };
  return { type: 'file', name, home, weblink, hash: node.hash, size: node.size, mtime: node.mtime };
}

/** Tucha shows a guest none of the shares that the owner has mounted in the folder. */
export function isShownIn({ mount }: InFolder, node: Node): boolean {
  return !mount || node.kind !== 'mount';
}

/**
 * The Unicode forms in which a name is looked up. The exact form is first, so NFC and NFD twins both stay reachable.
 */
export function spellingsOf(name: string): string[] {
  return isAscii(name) ? [name] : [...new Set([name, name.normalize(), name.normalize('NFD')])];
}

export function hasName({ byName: nodes }: Children, name: string): boolean {
  return spellingsOf(name).some((spelling) => nodes.has(spelling));
}
