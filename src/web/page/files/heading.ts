import { ancestorsOf, isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../../drive/paths.ts';
import { routeLink } from '../router.ts';
import { may, session } from '../session.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { type Child, h } from '../ui/dom.ts';
import { type Action, openMenu } from '../ui/menu.ts';
import { chooseAndUpload } from '../upload/sources.ts';
import { folderUrl } from '../urls.ts';
import { saveLink } from '../views/links.ts';
import { downloadZip } from './download.ts';
import { makeFolder } from './edit.ts';
import { folderLabel } from './folder-picker.ts';
import { hiddenFilesSwitch } from './hidden.ts';
import type { Rights } from './rights.ts';
import { emptyTrash } from './trash.ts';

export function titleOf(folder: string): string {
  return folder === TRASH_FOLDER ? t.sections.trash : folderLabel(folder);
}

/** The folders above, from the top down. The trash is a top of its own. */
export function trailOf(folder: string): string[] {
  const top = isWithin(folder, TRASH_FOLDER) ? TRASH_FOLDER : '/';
  return ancestorsOf(folder).filter((path) => isWithin(path, top));
}

function folderButtons(folder: string, rights: Rights): Child[] {
  if (folder === TRASH_FOLDER) return [may.changeAccount && button(t.emptyTrash, emptyTrash, { icon: 'trash' })];
  if (isWithin(folder, RESERVED_FOLDER)) return [];
  if (session.visited) return [button(t.downloadZip, () => downloadZip(folder), { icon: 'download', look: 'primary' })];
  const more: Action[] = [{ label: t.downloadZip, icon: 'download', run: () => downloadZip(folder) }];
  if (rights.add) more.unshift({ label: t.uploadFolder, icon: 'upload', run: () => chooseAndUpload(folder, 'folder') });
  if (may.changeAccount && rights.add) more.push({ label: t.saveLink, icon: 'link', run: () => saveLink(folder) });
  const showMore = (anchor: HTMLElement): void =>
    openMenu(titleOf(folder), [...more, hiddenFilesSwitch()], anchor.getBoundingClientRect());
  return [
    rights.add && button(t.upload, () => chooseAndUpload(folder, 'files'), { icon: 'upload', look: 'primary' }),
    rights.add && button(t.newFolder, () => makeFolder(folder), { icon: 'newFolder' }),
    button(t.more, showMore, { icon: 'more', look: 'icon' }),
  ];
}

export function folderHeading(folder: string, rights: Rights): HTMLElement {
  const trail = trailOf(folder).map((path) => routeLink(folderUrl(path), h('bdi', {}, titleOf(path))));
  const title = h('h1', {}, h('bdi', {}, titleOf(folder)));
  const crumbs = trail.length > 0 && h('nav', { class: 'crumbs', 'aria-label': t.trail }, ...trail);
  return h(
    'div',
    { class: 'heading compact' },
    h('div', { class: 'titles' }, crumbs, title),
    ...folderButtons(folder, rights),
  );
}
