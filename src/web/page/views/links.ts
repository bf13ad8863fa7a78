import { nameOf, parentOf } from '../../../drive/paths.ts';
import type { EntryJson, LinkJson } from '../../wire.ts';
import { api } from '../api.ts';
import { announceChange } from '../changes.ts';
import { hasStatus, PageError } from '../errors.ts';
import { folderLabel } from '../files/folder-picker.ts';
import { routeLink, type View } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, copyField, emptyState, field, item } from '../ui/controls.ts';
import { confirm, openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { toast } from '../ui/toast.ts';
import { folderUrl } from '../urls.ts';
import { frame } from './frame.ts';

async function revoke({ id, path }: LinkJson): Promise<void> {
  if (!(await confirm(t.revokeLinkTitle, t.revokeLinkWarning(nameOf(path)), t.revoke))) return;
  await api.delete('links', { id });
  announceChange();
}

export async function openLinkDialog(path: string): Promise<void> {
  async function publish(): Promise<void> {
    await api.post('links', { path });
    announceChange();
  }
  const open = new AbortController();
  const { element } = loaded(async () => {
    const link = (await api.get<LinkJson[]>('links')).find((candidate) => candidate.path === path);
    if (!link)
      return [h('p', {}, t.noLinkYet), h('div', {}, button(t.makeLink, publish, { icon: 'link', look: 'primary' }))];
    return [
      h('p', {}, t.linksIntroduction),
      h(
        'div',
        { class: 'with-button' },
        copyField(t.publicLink, link.url),
        button(t.revoke, () => revoke(link)),
      ),
    ];
  }, open.signal);
  await openDialog(t.linkTo(nameOf(path)), [element]);
  open.abort();
}

export async function saveLink(folder: string): Promise<void> {
  const input = h('input', { required: true, autocomplete: 'off', spellcheck: 'false', inputmode: 'url' });
  async function work(): Promise<void> {
    const saved = await api.post<EntryJson>('saved-links', { link: input.value, folder }).catch((error) => {
      throw hasStatus(error, 400, 404) ? new PageError(t.noSuchLink) : error;
    });
    announceChange();
    toast(t.savedAs(saved.name));
  }
  await openDialog(t.saveLink, [field(t.publicLink, input, t.saveLinkHint(folderLabel(folder)))], {
    label: t.save,
    work,
  });
}

function linkItem(link: LinkJson): HTMLElement {
  const folder = parentOf(link.path);
  return item(
    link.kind,
    nameOf(link.path),
    routeLink(folderUrl(folder), folder === '/' ? t.sections.files : folder),
    copyField(t.linkTo(nameOf(link.path)), link.url),
    may.changeAccount && button(t.revoke, () => revoke(link)),
  );
}

export function linksView(signal: AbortSignal): View {
  const { element } = loaded(async () => {
    const links = await api.get<LinkJson[]>('links');
    return [links.length > 0 ? h('ul', {}, ...links.map(linkItem)) : emptyState('link', t.noLinks)];
  }, signal);
  const save = may.changeAccount && button(t.saveLink, () => saveLink('/'), { icon: 'plus' });
  return frame(t.publicLinks, save, t.linksIntroduction, element);
}
