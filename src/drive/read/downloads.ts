import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../../at-most.ts';
import type { Metrics } from '../../metrics.ts';
import type { ContentStore } from '../../state/index.ts';
import {
  ContentHasher,
  type Download,
  hashBytes,
  INLINE_BYTES,
  inlineBytes,
  type TuchaClient,
} from '../../tucha/index.ts';
import type { ByteRange, FileItem } from '../../tucha/types.ts';
import { holds, versionOf } from '../basics/content.ts';
import type { Flights } from '../basics/flights.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal, isTransient } from '../basics/upstream-errors.ts';
import { DriveError, Stale } from '../errors.ts';
import type { Body, Content } from '../types.ts';

/** A file up to this size is checked whole before its first byte is given out. */
const SMALL_BYTES = 256 * 1024;
/**
 * The pauses between download attempts. Content is briefly short or missing while another client re-uploads it (T4).
 */
const PAUSES_MS = [20, 100, 400, 1000];
const MOST_FRUITLESS_RESUMES = 4;

/** Contents whose hash was recently verified by a full read. Media players request a film's end repeatedly. */
export type Verified = LRUCache<string, true>;

export function newVerified(): Verified {
  return new LRUCache({ ...atMost(10_000), ttl: 60_000 });
}

/** A way to download a file's bytes from Tucha. */
export interface ContentSource {
  /** Starts a download. Undefined if Tucha has no bytes for the file. */
  start(file: FileItem, range?: ByteRange): Promise<Download | undefined>;
  /** Whether the source still holds the file, so that the downloads started so far deliver its bytes. */
  stillHolds(file: FileItem): Promise<boolean>;
}

export function startDownload(client: TuchaClient, home: string, range?: ByteRange): Promise<Download | undefined> {
  return client.download(home, range).catch((error: unknown) => {
    if (isRefusal(error, 'not_exists')) return undefined;
    throw error;
  });
}

/**
 * Downloads a file by its path. Tucha has opened the blob by the time it answers, so if the path still holds the file
 * afterwards, the bytes are that file's.
 */
export function liveSource(client: TuchaClient): ContentSource {
  return {
    start: ({ home }, range) => startDownload(client, home, range),
    stillHolds: async (file) => holds(await client.stat(file.home), file),
  };
}

interface Parts {
  readonly client: TuchaClient;
  readonly source: ContentSource;
  readonly retries: Retries;
  readonly contents: ContentStore;
  readonly verified: Verified;
  readonly verifyings: Flights<boolean>;
  /** Reads content whose file has been renamed or replaced. */
  readonly namelessDownloads?: Downloads;
  readonly metrics: Metrics;
  readonly log: Logger;
}

export function bodyOf(bytes: Buffer, range?: ByteRange): Body {
  return {
    close: () => {},
    async *[Symbol.asyncIterator]() {
      if (bytes.length > 0) yield range ? bytes.subarray(range.start, range.end + 1) : bytes;
    },
  };
}

/** Downloads and verifies single Tucha files. Throws `Stale` if a file has changed since it was listed. */
export class Downloads {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async open(file: FileItem, range?: ByteRange): Promise<Body> {
    if (file.size <= SMALL_BYTES) return bodyOf(await this.readSmall(file), range);
    await this.assertNotDamaged([file]);
    const { metrics, namelessDownloads } = this.#parts;
    const { start, end } = range ?? { start: 0, end: file.size - 1 };
    const hasher = end - start + 1 === file.size ? new ContentHasher() : undefined;
    const resume = (position: number): Promise<Download> =>
      this.#connect(file, { start: position, end }).catch((error: unknown) => {
        if (error instanceof Stale && namelessDownloads)
          return namelessDownloads.#connect(file, { start: position, end });
        throw error;
      });
    const damaged = (): Promise<DriveError> => this.#damaged(file);
    // A range that reaches the end may complete a resumed or split download, so the whole file is verified for it.
    const isWholeSound = async (): Promise<boolean> =>
      hasher ? (await hasher.digest()).hash === file.hash : end < file.size - 1 || this.#wasSoundLately(file);
    let download = await this.#connect(file, hasher ? undefined : range);
    let isClosed = false;

    async function* bytes(): AsyncGenerator<Buffer> {
      // The last piece is held back until the hash is verified, so that no client gets a damaged file in full.
      let last: Buffer | undefined;
      let position = start;
      try {
        for (let fruitless = 0; ; fruitless++) {
          try {
            for await (const piece of download) {
              fruitless = 0;
              position += piece.length;
              await hasher?.update(piece);
              if (position <= end) yield piece;
              else last = piece;
            }
          } catch (error) {
            if (!isTransient(error)) throw error;
          }
          if (last) break;
          if (isClosed || fruitless === MOST_FRUITLESS_RESUMES)
            throw new DriveError('unavailable', 'The download from Tucha broke off.');
          metrics.retries.inc();
          download = await resume(position);
        }
        if (position !== end + 1 || !(await isWholeSound())) throw await damaged();
        yield last;
      } finally {
        hasher?.discard();
        download.close();
      }
    }
    const close = (): void => {
      isClosed = true;
      download.close();
    };
    // `pause` just closes the connection. The next read finds it broken, and resumes.
    return { close, pause: () => download.close(), [Symbol.asyncIterator]: bytes };
  }

  async readSmall(file: FileItem): Promise<Buffer> {
    return (
      inlineBytes(file) ??
      this.#settled(file, async () => {
        const download = await this.#parts.source.start(file);
        const pieces: Buffer[] = [];
        let size = 0;
        for await (const piece of download ?? []) {
          size += piece.length;
          if (size > file.size) return undefined;
          pieces.push(piece);
        }
        const bytes = Buffer.concat(pieces);
        return size === file.size && hashBytes(bytes).hash === file.hash ? bytes : undefined;
      })
    );
  }

  /**
   * Throws if a file is damaged. Content that is recorded as damaged is verified again, as it may have been repaired.
   */
  async assertNotDamaged(files: readonly FileItem[]): Promise<void> {
    const damaged = await this.#parts.contents.damaged();
    for (const file of files)
      if (damaged.has(file.hash) && !(await this.isSound(file))) throw await this.#damaged(file);
  }

  /** Reads a file's whole blob, and returns and records whether it matches the file's hash and size. */
  async isSound(file: FileItem): Promise<boolean> {
    const { source, contents, verified } = this.#parts;
    if (file.size <= INLINE_BYTES) return true;
    const stored = await this.storedContent(file);
    const isSound = stored?.hash === file.hash && stored.size === file.size;
    if (!isSound && !(await source.stillHolds(file))) throw new Stale();
    await contents.noteDamage(file.hash, !isSound);
    if (isSound) verified.set(versionOf(file), true);
    return isSound;
  }

  /** The hash and size of the blob behind a file, or undefined if there is none. */
  storedContent(file: FileItem): Promise<Content | undefined> {
    const { source, retries } = this.#parts;
    return retries.run(async () => {
      const download = await source.start(file);
      if (!download) return undefined;
      const hasher = new ContentHasher();
      try {
        for await (const piece of download) await hasher.update(piece);
        return await hasher.digest();
      } finally {
        hasher.discard();
      }
    });
  }

  /** The length of the blob behind a file, or undefined if there is none. */
  storedSize(home: string): Promise<number | undefined> {
    const { client, retries } = this.#parts;
    return retries.run(async () => {
      const download = await startDownload(client, home, { start: 0, end: 0 });
      if (!download) return undefined;
      if (download.size !== undefined) {
        // Reading the one byte keeps the connection for the next call.
        for await (const _ of download);
        return download.size;
      }
      download.close();
      let size = 0;
      for await (const piece of (await startDownload(client, home)) ?? []) size += piece.length;
      return size;
    });
  }

  async #wasSoundLately(file: FileItem): Promise<boolean> {
    const { client, verified, verifyings, namelessDownloads } = this.#parts;
    const verify = (): Promise<boolean> =>
      this.isSound(file).catch((error: unknown) => {
        if (error instanceof Stale && namelessDownloads) return namelessDownloads.isSound(file);
        throw error;
      });
    return verified.has(versionOf(file)) || verifyings.join(`${client.email} ${versionOf(file)}`, 0, verify);
  }

  #connect(file: FileItem, range: ByteRange | undefined): Promise<Download> {
    const { source } = this.#parts;
    return this.#settled(file, async () => {
      const download = await source.start(file, range);
      let isRight = false;
      try {
        isRight = (download?.size ?? file.size) === file.size && (await source.stillHolds(file));
        return isRight ? download : undefined;
      } finally {
        if (!isRight) download?.close();
      }
    });
  }

  /**
   * Retries `attempt`, which returns undefined for wrong or missing bytes. Throws `Stale` if the file has changed, or
   * `damaged` if all attempts fail.
   */
  async #settled<Result>(file: FileItem, attempt: () => Promise<Result | undefined>): Promise<Result> {
    const { source, retries } = this.#parts;
    for (const pause of [...PAUSES_MS, undefined]) {
      const result = await retries.run(attempt);
      if (result) return result;
      if (!(await source.stillHolds(file))) throw new Stale();
      if (pause) await sleep(pause);
    }
    throw await this.#damaged(file);
  }

  async #damaged({ hash, home }: FileItem): Promise<DriveError> {
    const { client, metrics, contents, log } = this.#parts;
    metrics.hashMismatches.inc();
    await contents.noteDamage(hash, true);
    log.error({ user: client.email, path: home, hash }, 'Tucha does not hold the content that it lists');
    return new DriveError(
      'damaged',
      'The content of this file is missing or damaged in Tucha. Upload the file again.',
      { code: 'content-damaged' },
    );
  }
}
