import { VERSIONS_FOLDER } from '../../../drive/paths.ts';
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
import { download } from './download.ts';
import { sorted } from './order.ts';

export async function openVersions(file: EntryJson): Promise<void> {
  function versionItem(version: EntryJson): HTMLElement {
    async function restore(): Promise<void> {
      await transfer('COPY', version.path, file.path, true);
      element.closest('dialog')?.close();
      announceChange();
      toast(t.versionRestored(formatTime(version.modified)));
    }
    return item(
      'history',
      formatTime(version.modified),
      formatSize(version.size),
      button(t.download, () => download([version]), { icon: 'download', look: 'icon' }),
      may.change && button(t.restore, restore),
    );
  }

  const { element } = loaded(async () => {
    const versions = sorted(await list(VERSIONS_FOLDER + file.path), { column: 'modified', descending: true });
    return [versions.length > 0 ? h('ul', {}, ...versions.map(versionItem)) : emptyState('history', t.noVersions)];
  });
  await openDialog(t.versionsOf(file.name), [element]);
}
