import type { FileItem, Version } from '../../tucha/types.ts';
import { type Access, type Found, find } from '../access.ts';
import { mayBeManifest } from '../chunks/manifest.ts';
import { DriveError } from '../errors.ts';
import { childOf, parentOf, rebase, VERSIONS_FOLDER } from '../paths.ts';
import { entriesIn } from '../tree/entries.ts';
import type { View } from '../tree/locate.ts';
import type { Entry } from '../types.ts';
import { isRefusal } from '../upstream-errors.ts';
import { datedNamer, type PastNode, pastChunks, pastEntry } from './node.ts';

/** `/.tucha/versions` mirrors the tree. In it, each file is a folder of its earlier versions. */
export function versionsFolder(access: Access, view: View, live: Pick<Entry, 'path' | 'modified' | 'kind'>): PastNode {
  const entry = pastEntry(rebase(live.path, '/', VERSIONS_FOLDER), live.modified);
  if (live.kind === 'file') {
    return { entry, children: async () => versionsOf(view, await find(access, live.path, view), entry.path) };
  }
  return {
    entry,
    async children() {
      const { spot, root } = await find(access, live.path, view);
      return (await entriesIn(view, spot, root)).map((child) => versionsFolder(access, view, child));
    },
    async child(name) {
      const { entry: child } = await find(access, childOf(live.path, name), view);
      return child && versionsFolder(access, view, child);
    },
  };
}

async function versionsOf(view: View, { spot, entry }: Found, folder: string): Promise<PastNode[]> {
  const current = spot.item;
  if (current?.type !== 'file' || !entry) return [];
  const dated = datedNamer();
  const nodes: PastNode[] = [];
  for (const { hash, size, time } of earlierOf(await historyOf(view, current), current)) {
    if (!hash)
      throw new DriveError('forbidden', 'Version history is off for this Tucha account. Its operator can turn it on.');
    const item: FileItem = { type: 'file', name: current.name, home: current.home, hash, size, mtime: time };
    const path = childOf(folder, dated(time, entry.name));
    const chunks = await pastChunks(view, item, parentOf(current.home));
    // Its chunks went when the trash was emptied.
    if (mayBeManifest(item) && !chunks) continue;
    const version = {
      ...pastEntry(path, time, chunks?.whole ?? item),
      origin: entry.path,
      chunked: chunks !== undefined,
    };
    nodes.push({ entry: version, item, chunks });
  }
  return nodes;
}

/** Tucha keeps no history that a guest of a share can read (T10). */
function historyOf({ account }: View, { home }: FileItem): Promise<Version[]> {
  return account.client.history(home).catch((error: unknown) => {
    if (isRefusal(error, 'not_exists')) return [];
    throw error;
  });
}

/** Without the present one, repeats, and the empty placeholders that clients write first. */
function earlierOf(history: readonly Version[], current: FileItem): Version[] {
  return history.filter((version, index) => {
    const next = history[index + 1];
    const isRepeated = version.hash ? version.hash === (next ?? current).hash : !next;
    return version.size > 0 && !(isRepeated && version.size === (next ?? current).size);
  });
}
