import type { AttributeStore, Effect, Place } from '../../state/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { versionOf } from '../basics/content.ts';
import { isWithin, nameOf, parentOf, rebase } from '../paths.ts';
import type { Planner } from '../plan/planner.ts';
import type { Resource } from '../read/view.ts';
import { newIdentity, touch } from '../tree/marks.ts';
import { attributePlace, lockPlace, type Node, properHome } from '../tree/node.ts';
import type { Entry, Outcome, Transfer } from '../types.ts';

/** A client can learn a date from a listing, so each version that we write or replace is noted under its date. */
export function noteDate(place: Place, file: Entry | undefined): Effect[] {
  return file?.kind === 'file' ? [{ do: 'date', place, date: file.modified, version: versionOf(file) }] : [];
}

/** Moves the date of the folder that holds a node. */
export function touchParent({ parent }: Node): Effect[] {
  return parent ? touch(parent, { time: nowInSeconds() }) : [];
}

/** A file that is given other content stays the same file. */
export function identityOfNew(target: Resource, kind: Entry['kind']): string {
  return (kind === 'file' && target.entry?.kind === 'file' && target.entry.identity) || newIdentity();
}

/** What a move or copy leaves at its target, which the client knows as `path`. `isMoved`: it keeps its identity. */
export function outcomeAt(target: Resource, path: string, source: Entry, transfer: Transfer, isMoved = false): Outcome {
  const identity = isMoved ? source.identity : identityOfNew(target, source.kind);
  const { modified = source.modified } = transfer;
  const entry = { ...source, name: nameOf(target.path), path, identity, modified, mount: false, origin: undefined };
  return { entry, created: !target.entry };
}

/**
 * What follows the attributes to a target: each file's time, which Tucha resets (T9), and the locks. A lock on the
 * target itself stays, and covers what arrives (RFC 4918 §7.6). `from` is absent for a source that has no attributes.
 */
export async function arrivalEffects(
  planner: Planner,
  target: Resource,
  arrived: Entry,
  { sync = 0 }: Transfer,
  from?: { readonly place: Place; readonly attributes: AttributeStore },
): Promise<Effect[]> {
  const place = attributePlace(target);
  const home = properHome(target);
  const effects: Effect[] = [];
  for (const [fileHome, file] of planner.retimed) {
    if (!isWithin(fileHome, home)) continue;
    const old =
      from && (await attributesIn(from.attributes, from.place.owner, rebase(fileHome, home, from.place.path)));
    const version = versionOf(file);
    const kept = old?.version === version ? old : { created: old?.created, properties: old?.properties };
    const modified = fileHome === home ? arrived.modified : (old?.version === version && old.modified) || file.mtime;
    if (kept === old && old.modified === modified) continue;
    const attributes = { ...kept, version, modified };
    effects.push({ do: 'set', place: { ...place, path: rebase(fileHome, home, place.path) }, attributes });
  }
  effects.push({
    do: 'touch',
    place,
    time: arrived.kind === 'folder' ? arrived.modified : undefined,
    arrives: true,
    carrier: sync,
  });
  if (arrived.identity) effects.push({ do: 'identify', place, identity: arrived.identity });
  return [
    ...effects,
    ...[target.entry, arrived].flatMap((version) => noteDate(place, version)),
    { do: 'unlock', place: lockPlace(target), belowOnly: true },
    ...touchParent(target),
  ];
}

/** One query for each folder, and not one for each file. */
async function attributesIn(store: AttributeStore, owner: string, path: string): ReturnType<AttributeStore['get']> {
  return (await store.inFolder({ owner, path: parentOf(path) })).byName.get(nameOf(path));
}
