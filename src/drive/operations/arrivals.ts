import type { Effect, Place } from '../../state/index.ts';
import { versionOf } from '../basics/content.ts';
import { nameOf } from '../paths.ts';
import type { Resource, View } from '../read/view.ts';
import { lockPlace, nodePlace } from '../tree/location.ts';
import type { Entry, Guard, Outcome } from '../types.ts';
import type { Mutation } from './mutation.ts';

/** A client can learn a date from a listing, so each version that we write or replace is noted under its date. */
export function noteDate(place: Place, file: Pick<Entry, 'kind' | 'modified' | 'hash' | 'size'> | undefined): Effect[] {
  return file?.kind === 'file' ? [{ do: 'date', place, date: file.modified, version: versionOf(file) }] : [];
}

/** What any move or copy does at its target. A lock on the target itself stays, and covers what arrives (RFC 4918 §7.6). */
export function arrivalEffects(target: Resource, arrived: Entry): Effect[] {
  return [
    ...[target.entry, arrived].flatMap((version) => noteDate(nodePlace(target), version)),
    { do: 'unlock', place: lockPlace(target), belowOnly: true },
  ];
}

/** What a client is told once its change has put `arrived` at the target. */
export async function outcomeAt(mutation: Mutation, view: View, target: Resource, arrived: Entry): Promise<Outcome> {
  const { node } = await mutation.written(target);
  const [name, path, identity] = [nameOf(target.path), view.shownPath(target), node?.identity ?? node?.id];
  return { entry: { ...arrived, name, path, identity, mount: false, origin: undefined }, created: !target.entry };
}

/** What the first sending of a move or copy did, if this is a repeat. */
export async function earlierOutcome({ repeat }: Guard, { entry }: Resource): Promise<Outcome | undefined> {
  const earlier = entry && (await repeat?.earlier());
  return earlier && { entry: entry as Entry, created: earlier.created };
}
