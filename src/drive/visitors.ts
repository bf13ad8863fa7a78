import { DriveError, notFound } from './errors.ts';
import { isWithin, RESERVED_FOLDER } from './paths.ts';
import type { Drive, Entry } from './types.ts';

function refuse(): never {
  throw new DriveError('forbidden', 'This link is read-only.', { code: 'link-read-only' });
}

/** Every call of a part that visitors have no use for. */
function refusing<Part extends object>(part: Part): Part {
  return Object.fromEntries(Object.keys(part).map((name) => [name, async () => refuse()])) as Part;
}

/** Caches the filtered form of each listing. Returning the same array keeps callers' render caches valid. */
const shownOf = new WeakMap<object, readonly Entry[]>();

function isShown({ mount, share, path }: Entry): boolean {
  return !mount && !share && !isWithin(path, RESERVED_FOLDER);
}

/** Removes the entry's identity, because an identity from before schema 6 contains the owner's email. */
function anonymous(entry: Entry): Entry {
  return { ...entry, identity: undefined };
}

/**
 * Restricts a drive for the visitors of a link. They can only read, and see neither the owner's trash, versions, locks
 * and space, nor the folders that others share with the owner.
 */
export function forVisitors(drive: Drive): Drive {
  async function stat(path: string): Promise<Entry | undefined> {
    const entry = isWithin(path, RESERVED_FOLDER) ? undefined : await drive.stat(path);
    return entry && isShown(entry) ? anonymous(entry) : undefined;
  }

  async function assertShown(path: string): Promise<void> {
    if (!(await stat(path))) throw notFound();
  }

  const { account, accountId, scope, versionAt, checksums } = drive;
  return {
    ...refusing(drive),
    account,
    accountId,
    scope,
    history: refusing(drive.history),
    sizes: async () => new Map(),
    locks: { ...refusing(drive.locks), on: async () => [], around: async () => [] },
    sharing: refusing(drive.sharing),
    searching: refusing(drive.searching),
    syncing: { ...refusing(drive.syncing), restrictions: async () => ({ sharedOut: [], spared: [] }) },
    withAlias: (alias) => forVisitors(drive.withAlias(alias)),
    space: async () => ({ total: 0, used: 0 }),
    stat,
    versionAt,
    checksums,

    async list(path) {
      await assertShown(path);
      const entries = await drive.list(path);
      if (!shownOf.has(entries)) shownOf.set(entries, [...entries].filter(isShown).map(anonymous));
      return shownOf.get(entries) as readonly Entry[];
    },

    async *walk(path) {
      await assertShown(path);
      for await (const entry of drive.walk(path)) if (isShown(entry)) yield anonymous(entry);
    },

    async read(path, choose) {
      await assertShown(path);
      const reading = await drive.read(path, (entry) => {
        if (!isShown(entry)) throw notFound();
        return choose?.(anonymous(entry)) ?? 'all';
      });
      return { ...reading, entry: anonymous(reading.entry) };
    },

    thumbnail: (path, size) => assertShown(path).then(() => drive.thumbnail(path, size)),
  };
}
