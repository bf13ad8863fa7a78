import type { Effect, Place } from '../../state/index.ts';
import { versionOf } from '../basics/content.ts';
import { nameOf } from '../paths.ts';
import type { Resource, View } from '../read/view.ts';
import { lockPlace, nodePlace } from '../tree/location.ts';
import type { Entry, Guard, Outcome } from '../types.ts';
import type { Mutation } from './mutation.ts';
import { folderKept } from './remove.ts';

/**
 * The effect that records a file's version under its modification date. A client can learn that date from a listing, so
 * every version that is written or replaced is recorded.
 */
export function noteDate(place: Place, file: Pick<Entry, 'kind' | 'modified' | 'hash' | 'size'> | undefined): Effect[] {
  return file?.kind === 'file' ? [{ do: 'date', place, date: file.modified, version: versionOf(file) }] : [];
}

/**
 * The effects of any move or copy on its target. Locks below the target end. A lock on the target itself stays, and
 * covers the new item (RFC 4918 §7.6).
 */
export function arrivalEffects(target: Resource, arrived: Entry): Effect[] {
  return [
    ...[target.entry, arrived].flatMap((version) => noteDate(nodePlace(target), version)),
    { do: 'unlock', place: lockPlace(target), belowOnly: true },
  ];
}

/** Builds the outcome for the client, after its change has put `arrived` at the target. */
export async function outcomeAt(mutation: Mutation, view: View, target: Resource, arrived: Entry): Promise<Outcome> {
  const { node } = await mutation.written(target);
  const [name, path, identity] = [nameOf(target.path), view.shownPath(target), node?.identity ?? node?.id];
  return { entry: { ...arrived, name, path, identity, mount: false, origin: undefined }, created: !target.entry };
}

/** The outcome of the earlier request, if this move or copy repeats one. */
export async function earlierOutcome(
  { repeat }: Guard,
  { entry }: Resource,
  source?: Resource,
): Promise<Outcome | undefined> {
  const earlier = entry && (await repeat?.earlier());
  if (earlier?.isPartial && source?.entry) throw folderKept();
  return earlier && !earlier.isPartial ? { entry: entry as Entry, created: earlier.created } : undefined;
}
