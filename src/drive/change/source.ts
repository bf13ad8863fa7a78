import type { FolderItem, Item } from '../../tucha/types.ts';
import type { Found } from '../access.ts';
import { areChunksOf } from '../chunks/manifest.ts';
import { DriveError } from '../errors.ts';
import { chunkFolderName } from '../names.ts';
import { childOf } from '../paths.ts';
import type { CopyOptions, Listed, Planner } from '../plan/planner.ts';
import type { Survey } from '../plan/survey.ts';
import { properHome, type Spot } from '../tree/locate.ts';
import type { Entry } from '../types.ts';
import { listedAt } from './remove.ts';

/** What a copy is made of: a live file or folder, or one from the trash or a file's history. */
export interface Source {
  readonly item: Item;
  readonly entry: Entry;
  /** The folder with the chunks of a chunked file. */
  readonly chunks?: FolderItem;
  readonly itemsOf: CopyOptions['itemsOf'];
}

export async function liveSource({ spot, entry }: Found, survey: Survey): Promise<Source | undefined> {
  const { item } = spot;
  if (!item || !entry) return undefined;
  const isChunked = entry.chunked && item.type === 'file';
  const chunks = isChunked ? (await folderBeside(survey, spot, chunkFolderName(item.hash)))?.item : undefined;
  return { item, entry, chunks, itemsOf: (folder) => survey.items(folder.home) };
}

export async function folderBeside(
  survey: Survey,
  spot: Spot,
  name: string,
): Promise<(Listed & { readonly item: FolderItem }) | undefined> {
  const folder = spot.parent?.home ?? '/';
  const item = (await survey.folders(folder)).find((candidate) => candidate.name === name);
  return item && { item, folder };
}

/** Completes what is there already, as files of the same content in one folder share their chunks. */
export async function copyChunks(
  planner: Planner,
  chunks: FolderItem,
  itemsOf: Source['itemsOf'],
  target: Spot,
): Promise<void> {
  const home = childOf(target.parent?.home ?? '/', chunks.name);
  const present = await folderBeside(planner.survey, target, chunks.name);
  await planner.copy(chunks, home, present, { itemsOf, inShare: target.mount !== undefined });
}

export async function planCopy(planner: Planner, source: Source, target: Spot, shallow?: boolean): Promise<void> {
  const { item, entry, chunks, itemsOf } = source;
  if (entry.chunked && !(chunks && areChunksOf(item, entry, await itemsOf(chunks))))
    throw new DriveError('damaged', 'Some chunks of this file are missing in Tucha. Check and repair its folder.');
  if (chunks) await copyChunks(planner, chunks, itemsOf, target);
  await planner.copy(item, properHome(target), listedAt(target), {
    itemsOf,
    shallow,
    inShare: target.mount !== undefined,
  });
}
