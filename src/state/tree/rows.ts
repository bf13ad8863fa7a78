import type { Item } from '../../tucha/types.ts';
import { keyOf } from '../keys.ts';
import type { Tables } from '../tables.ts';
import { foldedName } from './names.ts';

export type ItemRow = Omit<Tables['tree_items'], 'folder' | 'folded'>;

export const ITEM_COLUMNS = ['item_key', 'name', 'home', 'kind', 'hash', 'size', 'mtime', 'link'] as const;

/** Short where the home lies in the folder. A mount has a key apart, as a private folder can have its home (T10). */
export function itemKey(prefix: string, item: Item | { readonly home: string }): string {
  const { home } = item;
  if ('mount' in item && item.mount) return keyOf(`mount/${home}`);
  return keyOf(
    home.lastIndexOf('/') === prefix.length - 1 && home.startsWith(prefix) ? home.slice(prefix.length) : home,
  );
}

export function toRow(prefix: string, item: Item): Omit<Tables['tree_items'], 'folder'> {
  const file = item.type === 'file' ? item : undefined;
  return {
    item_key: itemKey(prefix, item),
    name: item.name,
    home: item.home === prefix + item.name ? null : item.home,
    kind: item.type === 'folder' && item.mount ? 'mount' : item.type,
    hash: file?.hash ?? null,
    size: file?.size ?? null,
    mtime: file?.mtime ?? null,
    link: item.weblink ?? null,
    folded: foldedName(item.name),
  };
}

export function toItem(prefix: string, row: ItemRow): Item {
  const { name, kind } = row;
  const home = row.home ?? prefix + name;
  const weblink = row.link ?? undefined;
  if (kind !== 'file') return { type: 'folder', name, home, weblink, mount: kind === 'mount' };
  return { type: 'file', name, home, weblink, hash: row.hash ?? '', size: row.size ?? 0, mtime: row.mtime ?? 0 };
}
