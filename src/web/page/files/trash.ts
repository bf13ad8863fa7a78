import { childOf, parentOf } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import { api, list, transfer } from '../api.ts';
import { announceChange } from '../changes.ts';
import { t } from '../text/index.ts';
import { confirm } from '../ui/dialog.ts';
import { toast } from '../ui/toast.ts';
import { runBatch } from './batch.ts';
import { place } from './clashes.ts';
import { FolderMaker } from './folder-maker.ts';
import { labelOf } from './kinds.ts';

/** Puts each back where it was. Whatever has its name by now is kept, and it gets a number. */
export async function restore(entries: readonly EntryJson[]): Promise<void> {
  const folders = new FolderMaker('/');
  async function putBack(entry: EntryJson): Promise<void> {
    const folder = parentOf(entry.origin ?? '/');
    await folders.ensure(folder);
    for (const { name } of place([{ ...entry, name: labelOf(entry) }], await list(folder), 'keep-both')) {
      await transfer('MOVE', entry.path, childOf(folder, name));
    }
  }
  // A folder goes back before what was deleted from it, or it would find its own name taken.
  const inOrder = entries.toSorted((a, b) => (a.origin?.length ?? 0) - (b.origin?.length ?? 0));
  const steps = inOrder.map((entry) => ({ name: labelOf(entry), run: () => putBack(entry) }));
  await runBatch(steps, t.restored);
}

export async function emptyTrash(): Promise<void> {
  if (!(await confirm(t.emptyTrashTitle, t.emptyTrashWarning, t.emptyTrash))) return;
  await api.delete('trash');
  announceChange();
  toast(t.trashEmptied);
}
