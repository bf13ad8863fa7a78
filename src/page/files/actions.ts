import { isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../drive/paths.ts';
import type { EntryJson, LockJson } from '../../web/wire.ts';
import { breakLock } from '../activity/locks.tsx';
import { navigate, sectionUrl } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import type { IconName } from '../ui/icons.tsx';
import type { Action } from '../ui/menu.tsx';
import { openLinkDialog } from '../views/link-dialog.tsx';
import { openMembersDialog } from '../views/members.tsx';
import { unmount } from '../views/shares.tsx';
import { download } from './download.ts';
import { rename } from './naming.tsx';
import { isOfficeFile, openInOffice } from './office.tsx';
import type { Rights } from './rights.ts';
import { remove, restore, transferToChosenFolder } from './transfers.ts';
import { openVersions } from './versions.tsx';

export interface EntryAction extends Action {
  /** The key that runs it from the grid. */
  readonly key?: string;
}

/** What this sign-in may do with these entries of one folder. */
export function actionsFor(
  entries: readonly EntryJson[],
  rights: Rights,
  locks: readonly LockJson[] = [],
): EntryAction[] {
  const subject = entries.map(({ path }) => path).join('\n');
  const action = (label: string, icon: IconName, run: () => unknown, key?: string): EntryAction => ({
    label,
    icon,
    run,
    key,
    subject,
  });
  const one = entries.length === 1 ? entries[0] : undefined;
  const isLive = entries.every(({ path }) => !isWithin(path, RESERVED_FOLDER));
  const isDeleted = entries.every(({ path }) => isWithin(path, TRASH_FOLDER));
  const canChange = rights.change && !entries.some(({ mount }) => mount);
  const lock = locks.find(({ path }) => path === one?.path);
  const canShare = rights.isOwn && may.changeAccount && !one?.mount;
  return [
    isDeleted && may.change && action(t.restore, 'restore', () => restore(entries)),
    action(t.download, 'download', () => download(entries)),
    one && isLive && may.openInOffice && isOfficeFile(one) && action(t.openInOffice, 'open', () => openInOffice(one)),
    one && canShare && action(t.publicLink, 'link', () => openLinkDialog(one)),
    one?.kind === 'folder' && canShare && action(t.share, 'people', () => openMembersDialog(one.path)),
    one && canChange && action(t.rename, 'rename', () => rename(one), 'F2'),
    canChange && action(t.move, 'move', () => transferToChosenFolder('MOVE', entries)),
    may.add && action(t.copy, 'copy', () => transferToChosenFolder('COPY', entries)),
    one?.kind === 'file' && rights.isOwn && action(t.versions, 'history', () => openVersions(one)),
    one?.kind === 'folder' &&
      canShare &&
      action(t.sections.activity, 'history', () => navigate(sectionUrl(one.path, 'activity'))),
    lock && may.add && action(t.unlock, 'lock', () => breakLock(lock)),
    one?.mount && may.changeAccount && action(t.unmount, 'close', () => unmount(one.path)),
    canChange && action(t.delete, 'trash', () => remove(entries, rights.isOwn), 'Delete'),
  ].filter((offered) => !!offered);
}
