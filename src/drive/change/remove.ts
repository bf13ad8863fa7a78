import { type Access, appendOnly, assertWritable, existing, type Found, isProtected, viewOf } from '../access.ts';
import { chunksToDiscard } from '../chunks/discard.ts';
import { DriveError } from '../errors.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { cannotRemoveInShare, type Listed, Planner } from '../plan/planner.ts';
import { attributePlace, freshView, lockPlace, type Spot } from '../tree/locate.ts';
import { walk } from '../tree/walk.ts';
import type { Guard } from '../types.ts';
import { findNow } from './current.ts';
import { Mutation, touchParent } from './mutation.ts';

export function remove(access: Access, path: string, guard: Guard): Promise<void> {
  const { account } = access;
  return Mutation.of(access, [path], async (mutation) => {
    const found = await findNow(access, path);
    const { spot } = found;
    const entry = existing(found);
    await guard.check?.(entry);
    await assertRemovable(access, found, guard);
    const planner = new Planner(account);
    if (spot.item?.type === 'folder') await mutation.holdShape('needs-proof');
    const listed = listedAt(spot);
    if (listed) await planner.remove(listed);
    const isComplete = await mutation.run('remove', {
      steps: planner.steps,
      effects: [
        { do: 'drop', place: attributePlace(account, spot) },
        { do: 'unlock', place: lockPlace(account, spot) },
        ...touchParent(access, spot),
      ],
      discards: chunksToDiscard(found),
    });
    if (!isComplete) throw folderKept();
  });
}

export function listedAt({ item, parent }: Spot): Listed | undefined {
  return item && { item, folder: parent?.home ?? '/' };
}

/** Refuses to take something away from its name, by a removal or a move. */
export async function assertRemovable(access: Access, found: Found, guard: Guard): Promise<void> {
  const { spot } = found;
  // The top of a share is refused by the planner, with a better reason.
  if (spot.item && spot.parent?.mount) throw cannotRemoveInShare();
  await assertReplaceable(access, found, guard);
}

export async function assertReplaceable(access: Access, found: Found, guard: Guard): Promise<void> {
  const { path, kind } = existing(found);
  if (path === '/') throw new DriveError('forbidden', 'The top folder cannot be moved, replaced or removed.');
  assertWritable(access, found.spot);
  if (isProtected(access, path)) throw appendOnly();
  if (kind === 'folder' && access.scope.right === 'append-only') {
    for await (const below of walk(freshView(viewOf(access)), found.spot, found.root)) {
      if (isProtected(access, below.path)) throw appendOnly();
    }
  }
  await assertUnlocked(access, found.spot, guard.tokens, 'name');
}

export function folderKept(): DriveError {
  return new DriveError(
    'conflict',
    'Another client added something to the folder meanwhile, so that part of it stays.',
  );
}
