import { isWithin, TRASH_FOLDER } from '../../drive/paths.ts';
import { announceChange } from './changes.ts';
import { folderView } from './files/view.ts';
import { onNavigation, type View } from './router.ts';
import { may, session } from './session.ts';
import { markSection, type Section, sidebar, topBar } from './sidebar.ts';
import { language } from './text/index.ts';
import { h } from './ui/dom.ts';
import { toasts } from './ui/toast.ts';
import { uploadPanel } from './upload/panel.ts';
import { pathOfLocation } from './urls.ts';
import { connectView } from './views/connect.ts';
import { dropView } from './views/drop.ts';
import { linkedFileView } from './views/linked-file.ts';
import { linksView } from './views/links.ts';
import { passwordsView } from './views/passwords.ts';
import { searchView } from './views/search.ts';
import { sharesView } from './views/shares.ts';

/** By the address's fragment. Any path could be a user's folder. */
const VIEWS = new Map<Section, (signal: AbortSignal) => View>();
const { visited } = session;
if (!visited) VIEWS.set('search', searchView).set('connect', connectView);
if (may.seeAccount) VIEWS.set('shares', sharesView).set('links', linksView).set('passwords', passwordsView);

const main = h('main');
let current = new AbortController();

function viewOf(path: string, signal: AbortSignal): View {
  if (visited?.kind === 'drop') return dropView(visited, signal);
  return visited?.kind === 'file' ? linkedFileView(visited) : folderView(path, signal);
}

function show(): void {
  current.abort();
  current = new AbortController();
  for (const dialog of document.querySelectorAll('dialog')) dialog.close();
  const path = pathOfLocation();
  const fragment = location.hash.slice(1) as Section;
  const view = VIEWS.get(fragment)?.(current.signal) ?? viewOf(path, current.signal);
  markSection(VIEWS.has(fragment) ? fragment : isWithin(path, TRASH_FOLDER) ? 'trash' : 'files');
  document.title = `${view.title} – Tucha`;
  main.replaceChildren(view.element);
  view.focus.focus();
}

document.documentElement.lang = language;
document.body.append(visited ? topBar(visited) : sidebar(), main, uploadPanel(), toasts);
onNavigation(show);
addEventListener('keydown', () => document.documentElement.classList.add('keyboard'), { capture: true });
addEventListener('pointerdown', () => document.documentElement.classList.remove('keyboard'));
// Other clients may have been at work meanwhile.
document.addEventListener('visibilitychange', () => document.hidden || announceChange());
// A file dropped where nothing takes it would replace the page, and end its uploads.
for (const type of ['dragover', 'drop'] as const) {
  addEventListener(type, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());
}
show();
