import { buffer } from 'node:stream/consumers';
import { imageMeta } from 'image-meta';
import { INLINE_BYTES, type TuchaClient, TuchaError } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import type { Budget } from '../basics/budget.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { DriveError } from '../errors.ts';
import type { Drive } from '../types.ts';
import type { Downloads } from './downloads.ts';
import { turnedLike } from './orientation.ts';
import { existing, type Resource } from './view.ts';

const PRESETS = { small: 'xw19', large: 'xw2' };
/** Tucha decodes the whole picture in memory. */
const LARGEST_PICTURE = 64 * 2 ** 20;
/**
 * The most pixels that Tucha may decode at once (T21). Phones take JPEGs of 50 million pixels, and a JPEG needs half
 * the memory of other formats.
 */
export const MOST_PIXELS = 52_000_000;
const MOST_AT_ONCE = 4;
/**
 * How much of a picture to read, on the first and second try. Its dimensions and orientation can follow long metadata.
 */
const HEAD_BYTES = [128 * 1024, 4 * 2 ** 20];
const LARGEST_THUMBNAIL = 8 * 2 ** 20;
const HARMLESS_TYPE = /^image\/(png|jpeg|gif|webp|bmp)$/;

function none(cause?: unknown): DriveError {
  return new DriveError('not-found', 'Tucha has no thumbnail of this file.', { cause });
}

export type Thumbnail = (file: Resource, size: 'small' | 'large') => ReturnType<Drive['thumbnail']>;

interface Parts {
  readonly client: TuchaClient;
  readonly downloads: Downloads;
  readonly blocklist: Blocklist;
  readonly pixels: Budget;
}

/** How much a picture counts against `MOST_PIXELS`. Undefined if `head` does not contain the dimensions. */
function weightOf(head: Buffer): number | undefined {
  try {
    const { type, width = 0, height = 0 } = imageMeta(head);
    return Math.max(width * height * (type === 'jpg' ? 1 : 2), MOST_PIXELS / MOST_AT_ONCE);
  } catch {
    return undefined;
  }
}

export function createThumbnail({ client, downloads, blocklist, pixels }: Parts): Thumbnail {
  async function measure(file: FileItem): Promise<{ head: Buffer; weight: number }> {
    for (const most of HEAD_BYTES) {
      const head = await downloads.open(file, { start: 0, end: Math.min(file.size, most) - 1 }).then(buffer);
      const weight = weightOf(head);
      if (weight !== undefined && weight <= MOST_PIXELS) return { head, weight };
      if (weight !== undefined || file.size <= most) break;
    }
    throw none();
  }

  async function fetch(home: string, preset: string): ReturnType<Thumbnail> {
    const download = await client.thumbnail(home, preset).catch((error: unknown) => {
      throw error instanceof TuchaError && ['not_exists', 'bad_response'].includes(error.code) ? none(error) : error;
    });
    const { type = '' } = download;
    const pieces: Buffer[] = [];
    let length = 0;
    for await (const piece of download) {
      length += piece.length;
      if (length > LARGEST_THUMBNAIL || !HARMLESS_TYPE.test(type)) throw none();
      pieces.push(piece);
    }
    if (length === 0) throw none();
    return { type, bytes: Buffer.concat(pieces) };
  }

  return async (file, size) => {
    const entry = existing(file);
    if (file.item?.type !== 'file' || entry.manifest || entry.size > LARGEST_PICTURE) throw none();
    // A short file is its own hash, which could equal the hash of anyone's picture. Tucha would show that picture (T4).
    if (entry.size <= INLINE_BYTES) throw none();
    assertNotBlocked(blocklist, entry);
    await downloads.assertNotDamaged([file.item]);
    const { head, weight } = await measure(file.item);
    const release = await pixels.take(weight);
    const { type, bytes } = await fetch(file.home, PRESETS[size]).finally(release);
    return { type, bytes: type === 'image/jpeg' ? turnedLike(head, bytes) : bytes };
  };
}
