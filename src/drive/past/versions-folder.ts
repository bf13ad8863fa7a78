import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem, Version } from '../../tucha/types.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { noneIfMissing } from '../basics/upstream-errors.ts';
import { DriveError } from '../errors.ts';
import { childOf, parentOf, rebase, VERSIONS_FOLDER } from '../paths.ts';
import type { View } from '../read/view.ts';
import { type Age, toRead } from '../tree/certainty.ts';
import type { Entry } from '../types.ts';
import type { Deletions } from './deletions.ts';
import { datedNamer, type PastNode, pastEntry } from './node.ts';
import type { Trash } from './trash.ts';

export interface Parts {
  readonly client: TuchaClient;
  readonly view: View;
  readonly trash: Trash;
}

/** `/.tucha/versions` mirrors the tree. In it, each file is a folder of its earlier versions. */
export function versionsFolder({ client, view, trash }: Parts, age: Age, since: number, modified: number): PastNode {
  function mirror(live: Pick<Entry, 'path' | 'modified' | 'kind'>): PastNode {
    const entry = pastEntry(rebase(live.path, '/', VERSIONS_FOLDER), live.modified);
    if (live.kind === 'file') return { entry, children: () => versionsOf(live.path, entry.path) };
    return {
      entry,
      children: async () => (await view.list(live.path, age)).map(mirror),
      async child(name) {
        const { entry: child } = await view.resolve(childOf(live.path, name), toRead(age));
        return child && mirror(child);
      },
    };
  }

  async function versionsOf(livePath: string, folder: string): Promise<PastNode[]> {
    const { item: current, entry } = await view.resolve(livePath, toRead(age));
    if (current?.type !== 'file' || !entry) return [];
    const dated = datedNamer();
    let listed: Promise<Deletions> | undefined;
    const deletions = (): Promise<Deletions> => (listed ??= trash.deletions(since));
    const nodes: PastNode[] = [];
    for (const { hash, size, time } of earlierOf(await historyOf(client, current), current)) {
      if (!hash)
        throw new DriveError(
          'forbidden',
          'Version history is off for this Tucha account. Its operator can turn it on.',
        );
      const item: FileItem = { type: 'file', name: current.name, home: current.home, hash, size, mtime: time };
      const path = childOf(folder, dated(time, entry.name));
      const chunks = await trash.chunksOf(item, parentOf(current.home), deletions);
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

  return mirror({ path: '/', kind: 'folder', modified });
}

/** Tucha keeps no history that a guest of a share can read (T10). */
function historyOf(client: TuchaClient, { home }: FileItem): Promise<Version[]> {
  return noneIfMissing(client.history(home));
}

/** Without the present one, repeats, and the empty placeholders that clients write first. */
function earlierOf(history: readonly Version[], current: FileItem): Version[] {
  return history.filter((version, index) => {
    const next = history[index + 1];
    const isRepeated = version.hash ? version.hash === (next ?? current).hash : !next;
    return version.size > 0 && !(isRepeated && version.size === (next ?? current).size);
  });
}
