import type { Effect } from '../../state/index.ts';
import { isReservedName } from '../basics/names.ts';
import { isWithin, namesOf, rebase } from '../paths.ts';
import type { Step } from '../plan/steps.ts';
import type { Location } from '../tree/location.ts';

type Entries = Extract<Effect, { do: 'trash' }>['entries'];

/**
 * Describes the trash entries that the steps create, with the facts that Tucha cannot supply later: which node each
 * deletion was, which empty files stand for folders (T2), and which entries are only leftovers of a move (T1).
 */
export function trashEntriesOf(
  steps: readonly Step[],
  locations: readonly Location[],
  leftovers?: ReadonlySet<string>,
): Entries {
  const folders = new Set(
    steps.filter((step) => step.do === 'remove-folder' && !leftovers?.has(step.home)).map(({ home }) => home),
  );
  return steps.flatMap((step): Entries => {
    if (step.do !== 'remove-file' && step.do !== 'remove-folder' && step.do !== 'remove-tree') return [];
    const { home } = step;
    const hash = step.do === 'remove-file' ? step.content.hash : undefined;
    if (namesOf(home).some(isReservedName)) return [];
    if (leftovers?.has(home)) return [{ home, hash }];
    const top = locations.find((location) => !location.mount && isWithin(home, location.home));
    const isPart = folders.has(step.folder) && !(step.do === 'remove-folder' && !step.native);
    return top && !isPart ? [{ home, hash, path: rebase(home, top.home, top.path) }] : [];
  });
}
