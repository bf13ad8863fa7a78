import { TRASH_FOLDER } from '../../drive/paths.ts';
import type { InviteJson, SpaceJson, VisitedLink } from '../wire.ts';
import { api } from './api.ts';
import { onChange } from './changes.ts';
import { formatSize, formatTime } from './format.ts';
import { routeLink } from './router.ts';
import { may, session } from './session.ts';
import { switchLanguage, t } from './text/index.ts';
import { h } from './ui/dom.ts';
import { type IconName, icon } from './ui/icons.ts';
import { attempt } from './ui/toast.ts';
import { folderUrl } from './urls.ts';

export type Section = keyof typeof t.sections;

const NEARLY_FULL = 0.9;
const links = new Map<Section, HTMLElement>();

export function markSection(current: Section): void {
  for (const [section, link] of links) link.setAttribute('aria-current', section === current ? 'page' : 'false');
}

function sectionLink(section: Section, picture: IconName, url = `${folderUrl('/')}#${section}`): HTMLElement {
  const link = routeLink(url, icon(picture), h('span', {}, t.sections[section]));
  links.set(section, link);
  return link;
}

async function signOut(): Promise<void> {
  await api.delete('session');
  history.replaceState(null, '', folderUrl('/'));
  location.reload();
}

function sharesLink(): HTMLElement {
  const link = sectionLink('shares', 'people');
  const count = link.appendChild(h('span', { class: 'count', 'aria-hidden': 'true', hidden: true }));
  async function load(): Promise<void> {
    // Its own view reports a fault.
    const invites = await api.get<InviteJson[]>('invites').catch(() => []);
    const waiting = invites.filter(({ path }) => path === undefined).length;
    [count.textContent, count.hidden] = [String(waiting), waiting === 0];
    link.title = waiting > 0 ? t.waitingInvites(waiting) : '';
  }
  onChange(load);
  void load();
  return link;
}

function quota(): HTMLElement {
  const element = h('div', { class: 'quota' });
  async function load(): Promise<void> {
    // The view beside it reports the same fault.
    const space = await api.get<SpaceJson>('space').catch(() => undefined);
    if (!space) return;
    const { used, total } = space;
    const full = used > total * NEARLY_FULL;
    element.replaceChildren(
      h('progress', { class: full && 'full', value: used, max: total, 'aria-label': t.spaceUsed }),
      h('span', {}, t.usedOf(formatSize(used), formatSize(total))),
    );
  }
  onChange(load);
  void load();
  return element;
}

function brand(): HTMLElement {
  return h('div', { class: 'brand' }, icon('cloud'), 'Tucha');
}

function languageSwitch(): HTMLElement {
  return h('button', { class: 'language', lang: t.otherLanguage.code, onclick: switchLanguage }, t.otherLanguage.name);
}

/** What a link's visitor has in place of the sidebar. */
export function topBar({ expires }: VisitedLink): HTMLElement {
  return h(
    'header',
    { class: 'top-bar' },
    brand(),
    h('small', {}, expires && t.until(formatTime(expires))),
    languageSwitch(),
  );
}

export function sidebar(): HTMLElement {
  return h(
    'header',
    { class: 'sidebar' },
    brand(),
    h(
      'nav',
      { 'aria-label': t.sectionsLabel },
      sectionLink('files', 'folder', folderUrl('/')),
      sectionLink('search', 'search'),
      may.seeAccount && sharesLink(),
      may.seeAccount && sectionLink('links', 'link'),
      sectionLink('trash', 'trash', folderUrl(TRASH_FOLDER)),
      may.seeAccount && sectionLink('passwords', 'key'),
      sectionLink('connect', 'plug'),
    ),
    quota(),
    h(
      'div',
      { class: 'account' },
      h('span', { title: session.account }, session.account),
      session.right !== 'read-write' && h('span', { class: 'tag' }, t.rights[session.right]),
    ),
    languageSwitch(),
    session.canSignOut && h('button', { class: 'language', onclick: () => attempt(signOut) }, t.signOut),
  );
}
