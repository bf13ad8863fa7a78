import { nameOf } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import type { IconName } from '../ui/icons.tsx';
import { urlOf } from '../urls.ts';

const EXTENSIONS = {
  image: 'jpg jpeg png gif webp bmp avif svg ico',
  video: 'mp4 m4v webm mov mkv ogv',
  audio: 'mp3 m4a aac wav flac ogg oga opus',
  pdf: 'pdf',
  document: 'doc docx docm odt rtf',
  sheet: 'xls xlsx xlsm xlsb ods',
  slides: 'ppt pptx pptm odp',
  archive: 'zip 7z rar tar gz tgz bz2 xz zst iso',
  text: 'txt md log csv tsv json xml yml yaml toml ini conf cfg srt html htm css js ts py go rs c h cpp java sh sql',
};

export type Kind = keyof typeof EXTENSIONS | 'folder' | 'other';

export const ICONS: Readonly<Record<Kind, IconName>> = {
  folder: 'folder',
  image: 'image',
  video: 'video',
  audio: 'audio',
  pdf: 'text',
  document: 'text',
  sheet: 'table',
  slides: 'slides',
  archive: 'archive',
  text: 'text',
  other: 'file',
};

const KINDS = new Map(
  Object.entries(EXTENSIONS).flatMap(([kind, list]) => list.split(' ').map((extension) => [extension, kind as Kind])),
);

/** In the trash an entry's own name is made unique. People know it by the one it had. */
export function labelOf({ name, origin }: EntryJson): string {
  return origin === undefined ? name : nameOf(origin);
}

export function kindOf(entry: EntryJson): Kind {
  if (entry.kind === 'folder') return 'folder';
  return KINDS.get(/\.(\w+)$/.exec(labelOf(entry))?.[1]?.toLowerCase() ?? '') ?? 'other';
}

/** Up to this size a picture can be its own preview. */
const WHOLE_IMAGE_BYTES = 4 * 1024 * 1024;

/** The hash keeps an earlier version out of the browser's cache. */
export function contentUrl({ path, hash = '' }: EntryJson): string {
  return urlOf(path, { v: hash });
}

/** The addresses to try for a picture, in turn. Tucha reduces JPEG, PNG and GIF, but stills a GIF and blackens its ground. */
export function sourcesOf(file: EntryJson, size: 'small' | 'large'): string[] {
  const { name, path, hash = '', origin, chunked } = file;
  const [whole, isLight] = [contentUrl(file), file.size <= WHOLE_IMAGE_BYTES];
  const isGif = /\.gif$/i.test(name);
  const canReduce = origin === undefined && !chunked && (isGif || /\.(jpe?g|png)$/i.test(name));
  const reduced = canReduce ? [urlOf(path, { t: 'thumbnail', size, hash })] : [];
  if (size === 'large') return isLight || isGif ? [whole] : [...reduced, whole];
  // Opening a deleted file costs Tucha several writes.
  if (file.size === 0 || origin !== undefined || kindOf(file) !== 'image') return [];
  return isLight && (isGif || !canReduce) ? [whole] : reduced;
}
