import { pathOf, type State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { isOwnFileName } from '../basics/names.ts';
import { childOf, nameOf } from '../paths.ts';
import type { Step } from '../plan/steps.ts';

/**
 * Stores the new times of the markers that a plan has moved individually, as a move resets a file's time (T9).
 * `findRenamed` needs those times to recognise a later rename.
 */
export async function noteMarkerTimes(
  client: TuchaClient,
  state: Pick<State, 'nodes' | 'apply'>,
  steps: readonly Step[],
): Promise<void> {
  const moved = new Set(steps.map(({ home }) => nameOf(home)).filter(isOwnFileName));
  for (const { id, owner, marker = '' } of moved.size > 0 ? await state.nodes.marked(client.email) : []) {
    const lineage = moved.has(marker) ? await state.nodes.lineage(id) : [];
    if (lineage[0]?.name !== '/' || lineage.some(({ gone }) => gone)) continue;
    const path = pathOf(lineage);
    const item = await client.stat(childOf(path, marker));
    if (item?.type === 'file') await state.apply([{ do: 'mark', place: { owner, path }, marker, marked: item.mtime }]);
  }
}
