import { nameOf } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import type { IconName } from '../ui/icons.ts';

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

export function hasThumbnail({ name, size, origin, chunked }: EntryJson): boolean {
  return size > 0 && origin === undefined && !chunked && /\.(jpe?g|png|gif|webp|bmp)$/i.test(name);
}
