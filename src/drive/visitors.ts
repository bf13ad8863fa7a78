import { versionOf } from './basics/content.ts';
import { notFound } from './errors.ts';
import { isWithin, RESERVED_FOLDER } from './paths.ts';
import type { Drive, Entry } from './types.ts';

/**
 * A drive as a link's visitors see it: without the owner's trash, versions, locks and space, and without what others
 * share with the owner. For a file, `version` is the only content that it gives out.
 */
export function forVisitors(drive: Drive, version: string | undefined): Drive {
  function isShown(entry: Entry): boolean {
    if (entry.mount || entry.share || isWithin(entry.path, RESERVED_FOLDER)) return false;
    return entry.path !== '/' || version === (entry.kind === 'file' ? versionOf(entry) : undefined);
  }

  async function stat(path: string): Promise<Entry | undefined> {
    const entry = isWithin(path, RESERVED_FOLDER) ? undefined : await drive.stat(path);
    return entry && isShown(entry) ? entry : undefined;
  }

  async function assertShown(path: string): Promise<void> {
    if (!(await stat(path))) throw notFound();
  }

  return {
    ...drive,
    withAlias: (alias) => forVisitors(drive.withAlias(alias), version),
    stat,
    async list(path) {
      await assertShown(path);
      const entries = await drive.list(path);
      // The same array keeps what was rendered from it.
      for (const entry of entries) if (!isShown(entry)) return [...entries].filter(isShown);
      return entries;
    },
    async *walk(path) {
      await assertShown(path);
      const hidden: string[] = [];
      for await (const entry of drive.walk(path)) {
        if (hidden.some((folder) => isWithin(entry.path, folder))) continue;
        if (isShown(entry)) yield entry;
        else hidden.push(entry.path);
      }
    },
    async read(path, choose) {
      await assertShown(path);
      return drive.read(path, (entry) => {
        if (!isShown(entry)) throw notFound();
        return choose?.(entry) ?? 'all';
      });
    },
    thumbnail: (path, size) => assertShown(path).then(() => drive.thumbnail(path, size)),
    syncing: { ...drive.syncing, sharedOut: async () => [] },
    space: async () => ({ total: 0, used: 0 }),
    locks: { ...drive.locks, on: async () => [], around: async () => [] },
  };
}
