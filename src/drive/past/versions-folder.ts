import type { State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { contentOf } from '../basics/content.ts';
import { childOf, parentOf, rebase, VERSIONS_FOLDER } from '../paths.ts';
import { bareEntry } from '../read/entries.ts';
import type { View } from '../read/view.ts';
import type { Age } from '../tree/certainty.ts';
import { toRead } from '../tree/certainty.ts';
import type { Entry } from '../types.ts';
import type { Deletions } from './deletions.ts';
import type { Former, PastItem } from './item.ts';
import { datedNamer } from './item.ts';
import type { Trash } from './trash.ts';
import { versionsOf } from './versions.ts';

export interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history'>;
  readonly view: View;
  readonly trash: Trash;
}

/** `/.tucha/versions` mirrors the tree. In it, each file is a folder of its earlier versions. */
export function versionsFolder(parts: Parts, age: Age, since: number, modified: number): PastItem {
  const { view, trash } = parts;

  function mirror(live: Pick<Entry, 'path' | 'modified' | 'kind'>): PastItem {
    const entry = bareEntry(rebase(live.path, '/', VERSIONS_FOLDER), live.modified);
    if (live.kind === 'file') return { entry, children: () => versionsAt(live.path, entry.path) };
    return {
      entry,
      children: async () => (await view.list(live.path, age)).map(mirror),
      async child(name) {
        const { entry: child } = await view.resolve(childOf(live.path, name), toRead(age));
        return child && mirror(child);
      },
    };
  }

  async function versionsAt(livePath: string, folder: string): Promise<PastItem[]> {
    const { node, item: current, entry, mount } = await view.resolve(livePath, toRead(age));
    // Only a share's owner may see the versions of its files.
    if (!node || current?.type !== 'file' || !entry || mount) return [];
    const dated = datedNamer();
    let listed: Promise<Deletions> | undefined;
    const deletions = (): Promise<Deletions> => (listed ??= trash.deletions(since));

    const items: PastItem[] = [];
    for (const { hash, size, saved, modified = saved } of await versionsOf(parts, view.scope, node, current)) {
      const item: FileItem = { type: 'file', name: current.name, home: current.home, hash, size, mtime: saved };
      const chunks = await trash.chunksOf(item, parentOf(current.home), deletions);
      const version = bareEntry(childOf(folder, dated(saved, entry.name)), saved, chunks?.whole ?? item);
      const former = async (): Promise<Former> => ({
        modified,
        created: entry.created,
        properties: node.properties,
      });
      items.push({
        entry: { ...version, origin: entry.path, manifest: chunks && contentOf(item) },
        item,
        chunks,
        former,
      });
    }
    return items;
  }

  return mirror({ path: '/', kind: 'folder', modified });
}
