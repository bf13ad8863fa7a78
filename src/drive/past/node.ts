import type { Content, FileItem, FolderItem, Item } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { mayBeManifest, wholeOf } from '../chunks/manifest.ts';
import { chunkFolderName, spellable } from '../names.ts';
import { childOf, nameOf } from '../paths.ts';
import type { View } from '../tree/locate.ts';
import type { Entry } from '../types.ts';
import type { Deletion } from './deletions.ts';

/** Something below `/.tucha`. */
export interface PastNode {
  readonly entry: Entry;
  /** What a copy of it would be. Absent for the folders that only lead there. */
  readonly item?: Item;
  readonly chunks?: PastChunks;
  readonly deletion?: Deletion;
  /** Set for a folder. */
  readonly children?: () => Promise<readonly PastNode[]>;
  /** Finds one child without making them all. */
  readonly child?: (name: string) => Promise<PastNode | undefined>;
}

export interface PastChunks {
  readonly folder: FolderItem;
  readonly items: readonly Item[];
  readonly whole: Content;
}

export function pastEntry(path: string, time: number, content?: Content): Entry {
  const { hash = '', size = 0 } = content ?? {};
  const kind = content ? 'file' : 'folder';
  return { name: nameOf(path), path, kind, size, hash, modified: time, created: time, stored: time, properties: [] };
}

/** Gives names that sort by time and keep their extension, such as `2026-03-01 09.30.00 report.txt`. In UTC. */
export function datedNamer(): (time: number, name: string) => string {
  const counts = new Map<string, number>();
  return (time, name) => {
    const date = new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.');
    for (let count = counts.get(`${date} ${name}`) ?? 1; ; count++) {
      const dated = `${date} ${count > 1 ? `(${count}) ` : ''}${spellable(name)}`;
      if (counts.has(dated)) continue;
      counts.set(dated, 1).set(`${date} ${name}`, count + 1);
      return dated;
    }
  };
}

/** The chunks of a file that is gone: still beside where it was, if another file shares them, or else in the trash. */
export async function pastChunks(view: View, file: FileItem, folderHome: string): Promise<PastChunks | undefined> {
  if (!mayBeManifest(file)) return undefined;
  const { account, since } = view;
  const name = chunkFolderName(file.hash);
  const home = childOf(folderHome, name);
  const byName = new Map<string, Item>((await account.trashes.get(account, since)).chunks.get(name));
  for (const item of await liveItems(account, home, since)) byName.set(item.name, item);
  const items = [...byName.values()];
  const whole = wholeOf(items);
  return whole && { folder: { type: 'folder', name, home, mount: false }, items, whole };
}

async function liveItems(account: Account, home: string, since: number): Promise<Iterable<Item>> {
  return (await account.listings.get(account, home, account.email, since))?.byName.values() ?? [];
}
