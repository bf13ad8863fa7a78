import type { DelegationStore, Effect } from '../../state/index.ts';
import { DriveError } from '../errors.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import { isWithin } from '../paths.ts';
import { listedAt } from '../plan/planner.ts';
import { existing } from '../read/view.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import { lockPlace, nodePlace } from '../tree/location.ts';
import type { Guard } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { Rules } from './rules.ts';

/** Removes a file or folder. With `isRehearsal`, it only runs the checks and throws any refusal. */
export type Remove = (path: string, guard: Guard, isRehearsal?: boolean) => Promise<void>;

interface Parts {
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly delegations: DelegationStore;
}

export function createRemove({ claiming, rules, delegations }: Parts): Remove {
  return (path, guard, isRehearsal) =>
    claiming(
      { path, certainty: TO_CHANGE, operation: { kind: 'remove', repeat: guard.repeat } },
      async (mutation, target) => {
        if (await guard.repeat?.earlier()) return;
        const entry = existing(target);
        await guard.check?.(entry);
        await rules.assertRemovable(target, guard);
        const listed = listedAt(target);
        const steps = await mutation.plan(entry.kind === 'folder' ? 'needs-proof' : undefined, async (planner) => {
          if (listed) await planner.remove(listed);
          return planner.steps;
        });
        if (isRehearsal) return mutation.rehearse('remove', steps);
        const teams = (await delegations.ownedBy(target.owner)).filter((team) => isWithin(team.path, target.path));
        const isComplete = await mutation.run('remove', {
          steps,
          effects: [
            { do: 'remove', place: nodePlace(target) },
            { do: 'unlock', place: lockPlace(target) },
            ...teams.map(({ owner, path: top }): Effect => ({ do: 'undelegate', place: { owner, path: top } })),
          ],
          discards: chunksToDiscard(target),
          repeat: guard.repeat,
        });
        if (!isComplete) throw folderKept();
      },
    );
}

export function folderKept(): DriveError {
  return new DriveError(
    'conflict',
    'Another client added something to the folder meanwhile, so that part of it stays.',
    { code: 'folder-kept' },
  );
}
