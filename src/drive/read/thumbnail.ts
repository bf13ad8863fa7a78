import { buffer } from 'node:stream/consumers';
import { INLINE_BYTES, type TuchaClient, TuchaError } from '../../tucha/index.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { DriveError } from '../errors.ts';
import type { Drive } from '../types.ts';
import type { Downloads } from './downloads.ts';
import { PHOTO_HEAD_BYTES, turnedLike } from './orientation.ts';
import { existing, type Resource } from './view.ts';

const PRESETS = { small: 'xw19', large: 'xw2' };
/** Tucha decodes the whole picture in memory. */
const LARGEST_PICTURE = 64 * 2 ** 20;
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
}

export function createThumbnail({ client, downloads, blocklist }: Parts): Thumbnail {
  return async (file, size) => {
    const entry = existing(file);
    if (file.item?.type !== 'file' || entry.manifest || entry.size > LARGEST_PICTURE) throw none();
    // A short file can spell the hash of anyone's picture, and Tucha would show that one (T4).
    if (entry.size <= INLINE_BYTES) throw none();
    assertNotBlocked(blocklist, entry);
    await downloads.assertNotDamaged([file.item]);
    const download = await client.thumbnail(file.home, PRESETS[size]).catch((error: unknown) => {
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
    const bytes = Buffer.concat(pieces);
    if (type !== 'image/jpeg') return { type, bytes };
    const range = { start: 0, end: Math.min(entry.size, PHOTO_HEAD_BYTES) - 1 };
    return { type, bytes: turnedLike(await downloads.open(file.item, range).then(buffer), bytes) };
  };
}
