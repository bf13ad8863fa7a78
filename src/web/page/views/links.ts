import { nameOf, parentOf } from '../../../drive/paths.ts';
import type { EntryJson, LinkJson } from '../../wire.ts';
import { api } from '../api.ts';
import { announceChange } from '../changes.ts';
import { hasStatus, PageError } from '../errors.ts';
import { folderLabel } from '../files/folder-picker.ts';
import { formatSize, formatTime } from '../format.ts';
import { routeLink, type View } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, choice, copyField, emptyState, field, item } from '../ui/controls.ts';
import { confirm, openDialog } from '../ui/dialog.ts';
import { type Child, h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { toast } from '../ui/toast.ts';
import { folderUrl } from '../urls.ts';
import { expiryChoice } from './expiry.ts';
import { frame } from './frame.ts';

const DROP_LIMITS = [100 * 2 ** 20, 2 ** 30, 10 * 2 ** 30, 100 * 2 ** 30];

async function revoke({ id, path }: LinkJson): Promise<void> {
  if (!(await confirm(t.revokeLinkTitle, t.revokeLinkWarning(nameOf(path)), t.revoke))) return;
  await api.delete('links', { id });
  announceChange();
}

function termsOf({ password, expires, drop, tucha }: LinkJson): string {
  const terms = [
    drop && t.takesFiles(formatSize(drop.used), formatSize(drop.limit)),
    password && t.withPassword,
    expires && t.until(formatTime(expires)),
    tucha && t.servedByTucha,
  ];
  return terms.filter(Boolean).join(' · ');
}

function endOf({ ended }: LinkJson): Child {
  return ended && h('span', { class: 'ended' }, t.linkEnded[ended]);
}

function linkForm({ path, kind }: EntryJson): HTMLElement {
  const use = choice(t.linkUses);
  const limit = choice(Object.fromEntries(DROP_LIMITS.map((bytes) => [bytes, formatSize(bytes)])));
  const limitField = field(t.dropLimit, limit);
  limitField.hidden = true;
  use.onchange = () => {
    limitField.hidden = use.value !== 'drop';
  };
  const password = h('input', { autocomplete: 'off', spellcheck: 'false', placeholder: t.none });
  const expiry = expiryChoice();
  async function make(): Promise<void> {
    const drop = limitField.hidden ? undefined : { limit: Number(limit.value) };
    await api.post('links', { path, password: password.value || undefined, expires: expiry.value(), drop });
    [password.value, use.value, limitField.hidden] = ['', 'read', true];
    announceChange();
  }
  const submit = button(t.makeLink, make, { icon: 'link', look: 'primary' });
  submit.type = 'submit';
  return h(
    'div',
    { class: 'link-form' },
    kind === 'folder' && field(t.visitorsMay, use),
    limitField,
    field(t.password, password),
    expiry.element,
    submit,
  );
}

export async function openLinkDialog(entry: EntryJson): Promise<void> {
  const open = new AbortController();
  const { element } = loaded(async () => {
    const links = (await api.get<LinkJson[]>('links')).filter(({ path }) => path === entry.path);
    const rowOf = (link: LinkJson): HTMLElement =>
      h(
        'div',
        { class: 'link' },
        h(
          'div',
          { class: 'with-button' },
          endOf(link) || copyField(t.publicLink, link.url),
          button(t.revoke, () => revoke(link)),
        ),
        h('small', {}, termsOf(link)),
      );
    return [h('p', {}, links.length > 0 ? t.linksIntroduction : t.noLinkYet), ...links.map(rowOf)];
  }, open.signal);
  await openDialog(t.linkTo(entry.name), [element, linkForm(entry)]);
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
  const terms = termsOf(link);
  return item(
    link.kind,
    nameOf(link.path),
    h(
      'span',
      {},
      routeLink(folderUrl(folder), folder === '/' ? t.sections.files : folder),
      terms && ` · ${terms}`,
      endOf(link),
    ),
    !link.ended && copyField(t.linkTo(nameOf(link.path)), link.url),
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
