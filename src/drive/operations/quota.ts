import type { TuchaClient } from '../../tucha/index.ts';
import { DriveError } from '../errors.ts';
import { addsVersionOnly, type Step } from '../plan/steps.ts';

/**
 * Throws `no-space` if a plan would run out of quota after removing a file. Such a plan could not be undone, as an
 * account over its quota cannot add the file back. `isAlwaysChecked` also checks plans without that risk.
 */
export async function assertFits(client: TuchaClient, steps: readonly Step[], isAlwaysChecked = false): Promise<void> {
  const needsRoom = (step: Step): boolean => step.do === 'add-file' && !step.inShare && !addsVersionOnly(step);
  const firstRemoval = steps.findIndex((step) => step.do === 'remove-file');
  if (!isAlwaysChecked && (firstRemoval === -1 || steps.findLastIndex(needsRoom) < firstRemoval)) return;
  let { used, total } = await client.space();
  for (const step of steps) {
    if (step.do === 'remove-file') used -= step.content.size;
    if (step.do !== 'add-file' || !needsRoom(step)) continue;
    if (used + step.content.size > total)
      throw new DriveError(
        'no-space',
        'The Tucha account does not have enough free space for this. Nothing was changed.',
        { code: 'no-room-for-plan' },
      );
    used += step.content.size - (step.replaces?.size ?? 0);
  }
}
