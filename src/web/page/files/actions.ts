import { isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../../drive/paths.ts';
import type { EntryJson } from '../../wire.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import type { IconName } from '../ui/icons.ts';
import type { Action } from '../ui/menu.ts';
import { openLinkDialog } from '../views/links.ts';
import { openMembersDialog, unmount } from '../views/shares.ts';
import { download } from './download.ts';
import { remove, rename, transferToChosenFolder } from './edit.ts';
import { isOfficeFile, openInOffice } from './office.ts';
import type { Rights } from './rights.ts';
import { restore } from './trash.ts';
import { openVersions } from './versions.ts';

export interface EntryAction extends Action {
  /** The key that runs it from the grid. */
  readonly key?: string;
}

function action(label: string, icon: IconName, run: () => unknown, key?: string): EntryAction {
  return { label, icon, run, key };
}

/** What this sign-in may do with these entries of one folder. */
export function actionsFor(entries: readonly EntryJson[], rights: Rights): EntryAction[] {
  const one = entries.length === 1 ? entries[0] : undefined;
  const isLive = entries.every(({ path }) => !isWithin(path, RESERVED_FOLDER));
  const isDeleted = entries.every(({ path }) => isWithin(path, TRASH_FOLDER));
  const canChange = rights.change && !entries.some(({ mount }) => mount);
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
    one?.mount && may.changeAccount && action(t.unmount, 'close', () => unmount(one.path)),
    canChange && action(t.delete, 'trash', () => remove(entries, rights.isOwn), 'Delete'),
  ].filter((offered) => !!offered);
}
