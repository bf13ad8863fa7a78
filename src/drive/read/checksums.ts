import pLimit from 'p-limit';
import type { ContentStore } from '../../state/index.ts';
import { versionOf } from '../basics/content.ts';
import type { Flights } from '../basics/flights.ts';
import { Summer } from '../basics/summer.ts';
import { isDriveError } from '../errors.ts';
import type { Checksums, ChecksumsOf, Content, Drive, Entry } from '../types.ts';

const READS_AT_ONCE = 4;
/**
 * Reported for an unreadable file. Given no checksum at all, a client would compare sizes and assume the file is fine.
 */
const UNREADABLE: Checksums = { sha1: '0'.repeat(40), md5: '0'.repeat(32) };

/** Looks up the checksums of files. With `read`, missing checksums are computed; without it, they stay unknown. */
export type FindChecksums = (entries: Iterable<Entry>, read?: Drive['read']) => Promise<ChecksumsOf>;

interface Parts {
  readonly account: string;
  readonly contents: ContentStore;
  readonly summings: Flights<Checksums>;
}

/**
 * The content that checksums are stored under. A chunked file uses its manifest's own hash, because a manifest can
 * claim any hash for the whole file.
 */
function storedOf(entry: Entry): Content {
  return entry.manifest ?? entry;
}

export function createFindChecksums({ account, contents, summings }: Parts): FindChecksums {
  async function compute(entry: Entry, read: Drive['read']): Promise<Checksums> {
    const isSame = (current: Entry): boolean => versionOf(storedOf(current)) === versionOf(storedOf(entry));
    const summer = new Summer();
    try {
      const { body } = await read(entry.path, (current) => (isSame(current) ? 'all' : 'nothing'));
      if (!body) return UNREADABLE;
      for await (const bytes of body) summer.update(bytes);
    } catch (error) {
      if (isDriveError(error, 'damaged', 'not-found', 'reclaimed', 'blocked', 'forbidden')) return UNREADABLE;
      throw error;
    }
    const checksums = summer.digest();
    await contents.keepChecksums(storedOf(entry), checksums);
    return checksums;
  }

  return async (entries, read) => {
    const files = [...entries].filter(({ kind }) => kind === 'file');
    const known = await contents.checksums(files.map(storedOf));
    const damaged = await contents.damaged();
    // Do not report a damaged file's old checksum: a client would conclude that the file is stored safely.
    const isDoubted = async ({ hash, manifest }: Entry): Promise<boolean> =>
      damaged.has(hash) ||
      (manifest !== undefined &&
        ((await contents.chunks(manifest.hash)) ?? []).some((chunk) => damaged.has(chunk.hash)));
    const missing = new Map<string, Entry>();
    const computed = new Map<string, Checksums>();
    for (const file of files) {
      const key = versionOf(storedOf(file));
      if (damaged.size > 0 && (await isDoubted(file))) computed.set(key, UNREADABLE);
      if (computed.has(key) || !known(storedOf(file))) missing.set(key, file);
    }
    if (read) {
      const limit = pLimit(READS_AT_ONCE);
      // The computation goes on if the client gives up, and the client's retry joins it.
      const join = async ([key, file]: [string, Entry]): Promise<unknown> =>
        computed.set(key, await summings.join(`${account} ${key}`, 0, () => compute(file, read)));
      await limit.map(missing, join).finally(() => limit.clearQueue());
    }
    return (entry) => computed.get(versionOf(storedOf(entry))) ?? known(storedOf(entry));
  };
}
