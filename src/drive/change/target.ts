import type { Effect, Place } from '../../state/types.ts';
import { type Access, assertWritable, type Found } from '../access.ts';
import type { Account } from '../account.ts';
import { versionOf } from '../content.ts';
import { DriveError } from '../errors.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { isWithin, nameOf, parentOf, rebase } from '../paths.ts';
import type { Planner } from '../plan/planner.ts';
import { attributePlace, lockPlace, properHome } from '../tree/locate.ts';
import type { Entry, Guard, Outcome, Transfer } from '../types.ts';
import { assertCreatable, noteDate, touchParent } from './mutation.ts';
import { assertReplaceable } from './remove.ts';

export async function assertMayReceive(
  access: Access,
  target: Found,
  source: Entry,
  { overwrite }: Transfer,
  guard: Guard,
): Promise<void> {
  const { entry, spot } = target;
  if (!entry) return assertCreatable(access, target, guard);
  if (!overwrite) throw new DriveError('exists', 'Something with that name is already there.');
  const fillsEmptyFile = entry.kind === 'file' && entry.size === 0 && source.kind === 'file';
  if (!fillsEmptyFile) return assertReplaceable(access, target, guard);
  assertWritable(access, spot);
  await assertUnlocked(access, spot, guard.tokens, 'name');
}

export function outcomeAt({ spot, root, entry: old }: Found, source: Entry, transfer: Transfer): Outcome {
  const { modified = source.modified } = transfer;
  const place = { name: nameOf(spot.path), path: rebase(spot.path, root, '/') };
  return { entry: { ...source, ...place, modified, mount: false, origin: undefined }, created: !old };
}

/**
 * What follows the attributes to a target: each file's time, which Tucha resets (T9), and the locks. A lock on the
 * target itself stays, and covers what arrives (RFC 4918 §7.6). `from` is absent for a source that has no attributes.
 */
export async function arrivalEffects(
  access: Access,
  planner: Planner,
  from: Place | undefined,
  target: Found,
  arrived: Entry,
): Promise<Effect[]> {
  const { account } = access;
  const { spot } = target;
  const place = attributePlace(account, spot);
  const home = properHome(spot);
  const effects: Effect[] = [];
  for (const [fileHome, file] of planner.retimed) {
    if (!isWithin(fileHome, home)) continue;
    const old = from && (await attributesIn(account, { ...from, path: rebase(fileHome, home, from.path) }));
    const version = versionOf(file);
    const kept = old?.version === version ? old : { created: old?.created, properties: old?.properties };
    const modified = fileHome === home ? arrived.modified : (old?.version === version && old.modified) || file.mtime;
    if (kept === old && old.modified === modified) continue;
    const attributes = { ...kept, version, modified };
    effects.push({ do: 'set', place: { ...place, path: rebase(fileHome, home, place.path) }, attributes });
  }
  if (arrived.kind === 'folder') effects.push({ do: 'touch', place, time: arrived.modified });
  return [
    ...effects,
    ...[target.entry, arrived].flatMap((version) => noteDate(place, version)),
    { do: 'unlock', place: lockPlace(account, spot), belowOnly: true },
    ...touchParent(access, spot),
  ];
}

/** One query for each folder, and not one for each file. */
async function attributesIn({ state }: Account, { owner, path }: Place): ReturnType<typeof state.attributes.get> {
  return (await state.attributes.inFolder({ owner, path: parentOf(path) })).byName.get(nameOf(path));
}
