import { childOf, parentOf, VERSIONS_FOLDER } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import { list, transfer } from '../api.ts';
import { announceChange } from '../changes.ts';
import { formatSize, formatTime } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, emptyState, item } from '../ui/controls.ts';
import { openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { toast } from '../ui/toast.ts';
import { place } from './clashes.ts';
import { openPreview } from './preview.ts';

export async function openVersions(file: EntryJson): Promise<void> {
  function versionItem(version: EntryJson): HTMLElement {
    async function restore(replace: boolean): Promise<void> {
      const folder = parentOf(file.path);
      for (const { name } of replace ? [file] : place([file], await list(folder), 'keep-both')) {
        await transfer('COPY', version.path, childOf(folder, name), replace);
      }
      element.closest('dialog')?.close();
      announceChange();
      toast(t.versionRestored(formatTime(version.modified)));
    }
    return item(
      'history',
      formatTime(version.modified),
      formatSize(version.size),
      button(t.open, () => openPreview([version], version)),
      may.change && button(t.restore, () => restore(true)),
      may.add && button(t.restoreAsCopy, () => restore(false)),
    );
  }

  const { element } = loaded(async () => {
    const versions = (await list(VERSIONS_FOLDER + file.path)).toReversed();
    return [versions.length > 0 ? h('ul', {}, ...versions.map(versionItem)) : emptyState('history', t.noVersions)];
  });
  await openDialog(t.versionsOf(file.name), [element]);
}
