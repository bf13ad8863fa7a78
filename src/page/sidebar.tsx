import type { VNode } from 'preact';
import { TRASH_FOLDER } from '../drive/paths.ts';
import type { InviteJson, SpaceJson, VisitedLink } from '../web/wire.ts';
import { api } from './api.ts';
import { formatSize, formatTime } from './format.ts';
import { sectionUrl } from './router.ts';
import { may, session } from './session.ts';
import { switchLanguage, t } from './text/index.ts';
import { Button, RouteLink } from './ui/controls.tsx';
import { confirm } from './ui/dialog.tsx';
import type { IconName } from './ui/icons.tsx';
import { Icon } from './ui/icons.tsx';
import { useLoaded } from './ui/loaded.tsx';
import { uploads } from './upload/queue.ts';
import { folderUrl } from './urls.ts';

type Section = keyof typeof t.sections;

const NEARLY_FULL = 0.9;

async function signOut(): Promise<void> {
  if (uploads.isBusy && !(await confirm(t.signOutTitle, [t.signOutWarning], t.signOut))) return;
  await uploads.stop();
  await api.delete('session');
  location.replace(folderUrl('/'));
}

/** The view beside it reports any fault. */
function Quota(): VNode | null {
  const { used, total } = useLoaded(() => api.get<SpaceJson>('space')).value ?? {};
  if (used === undefined || total === undefined) return null;
  return (
    <div class="quota">
      <progress class={used > total * NEARLY_FULL ? 'full' : ''} value={used} max={total} aria-label={t.spaceUsed} />
      <span>{t.usedOf(formatSize(used), formatSize(total))}</span>
    </div>
  );
}

function Brand(): VNode {
  return (
    <div class="brand">
      <Icon name="cloud" />
      <span>Tucha</span>
    </div>
  );
}

function LanguageSwitch(): VNode {
  return (
    <button type="button" class="language" lang={t.otherLanguage.code} onClick={switchLanguage}>
      {t.otherLanguage.name}
    </button>
  );
}

/** What a link's visitor has in place of the sidebar. */
export function TopBar({ link: { expires } }: { readonly link: VisitedLink }): VNode {
  return (
    <header class="top-bar">
      <Brand />
      <small>{expires && t.until(formatTime(expires))}</small>
      <LanguageSwitch />
    </header>
  );
}

export function Sidebar({ current }: { readonly current: string }): VNode {
  const invites = useLoaded(async () => (may.seeAccount ? api.get<InviteJson[]>('invites') : []));
  const waiting = invites.value?.filter(({ path }) => path === undefined).length ?? 0;
  const link = (section: Section, icon: IconName, url = sectionUrl('/', section), count = 0): VNode => (
    <RouteLink
      href={url}
      aria-current={section === current ? 'page' : 'false'}
      title={count > 0 ? t.waitingInvites(count) : undefined}
    >
      <Icon name={icon} />
      <span class="label">{t.sections[section]}</span>
      {count > 0 && (
        <span class="count" aria-hidden="true">
          {count}
        </span>
      )}
    </RouteLink>
  );
  return (
    <header class="sidebar">
      <Brand />
      <nav aria-label={t.sectionsLabel}>
        {link('files', 'folder', folderUrl('/'))}
        {link('search', 'search')}
        {may.seeAccount && link('shares', 'people', undefined, waiting)}
        {may.seeAccount && link('links', 'link')}
        {link('activity', 'history')}
        {link('trash', 'trash', folderUrl(TRASH_FOLDER))}
        {may.seeAccount && link('passwords', 'key')}
        {link('connect', 'plug')}
      </nav>
      <Quota />
      <div class="account">
        <span title={session.account}>{session.account}</span>
        {session.right !== 'read-write' && <span class="tag">{t.rights[session.right]}</span>}
      </div>
      <LanguageSwitch />
      {session.canSignOut && <Button class="language" label={t.signOut} run={signOut} />}
    </header>
  );
}
