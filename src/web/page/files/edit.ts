import { childOf, isWithin, parentOf, RESERVED_FOLDER } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import { list, request, transfer } from '../api.ts';
import { announceChange } from '../changes.ts';
import { hasStatus, PageError } from '../errors.ts';
import { t } from '../text/index.ts';
import { field } from '../ui/controls.ts';
import { confirm, openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { urlOf } from '../urls.ts';
import { runBatch } from './batch.ts';
import { place, placeAsking } from './clashes.ts';
import { pickFolder } from './folder-picker.ts';
import { labelOf } from './kinds.ts';

async function askName(
  title: string,
  label: string,
  initial: string,
  use: (name: string) => Promise<unknown>,
): Promise<void> {
  const input = h('input', { value: initial, required: true, autocomplete: 'off', spellcheck: 'false' });
  async function work(): Promise<void> {
    const name = input.value.trim();
    if (['', '.', '..'].includes(name) || name.includes('/')) throw new PageError(t.badName);
    if (name === initial) return;
    await use(name).catch((error) => {
      throw hasStatus(error, 405, 412) ? new PageError(t.nameInUse(name)) : error;
    });
    announceChange();
  }
  const closed = openDialog(title, [field(t.columns.name, input)], { label, work });
  input.setSelectionRange(0, initial.lastIndexOf('.') > 0 ? initial.lastIndexOf('.') : initial.length);
  await closed;
}

export function makeFolder(parent: string): Promise<void> {
  return askName(t.newFolder, t.create, '', (name) => request('MKCOL', urlOf(childOf(parent, name))));
}

export function rename({ name, path }: EntryJson): Promise<void> {
  return askName(t.rename, t.rename, name, (newName) => transfer('MOVE', path, childOf(parentOf(path), newName)));
}

export async function remove(entries: readonly EntryJson[], isOwn: boolean): Promise<void> {
  const sentence = (isOwn ? t.goesToTrash : t.goesToOwnersTrash)(entries[0]?.name ?? '', entries.length - 1);
  if (!(await confirm(t.deleteTitle(entries.length), sentence, t.delete))) return;
  const steps = entries.map(({ name, path }) => ({ name, run: () => request('DELETE', urlOf(path)) }));
  await runBatch(steps, t.deleted);
}

export async function transferToChosenFolder(method: 'MOVE' | 'COPY', entries: readonly EntryJson[]): Promise<void> {
  const isMove = method === 'MOVE';
  const source = parentOf(entries[0]?.path ?? '/');
  const folder = await pickFolder({
    title: isMove ? t.moveTitle : t.copyTitle,
    label: isMove ? t.moveHere : t.copyHere,
    start: isWithin(source, RESERVED_FOLDER) ? '/' : source,
    hidden: new Set(entries.map(({ path }) => path)),
    objection: (chosen, share) => {
      if (share === 'read-only') return t.shareIsReadOnly;
      return isMove && chosen === source ? t.alreadyHere : undefined;
    },
  });
  if (folder === undefined) return;

  const arrivals = entries.map((entry) => ({ ...entry, name: labelOf(entry) }));
  const present = await list(folder);
  const placements =
    folder === source
      ? place(arrivals, present, 'keep-both')
      : await placeAsking(arrivals, present, { foldersMerge: false });
  const steps = placements.map(({ item, name, overwrite }) => ({
    name: item.name,
    run: () => transfer(method, item.path, childOf(folder, name), overwrite),
  }));
  await runBatch(steps, isMove ? t.moved : t.copiedItems);
}
