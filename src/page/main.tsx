import type { VNode } from 'preact';
import { Fragment, render } from 'preact';
import { isWithin, TRASH_FOLDER } from '../drive/paths.ts';
import { ActivityView } from './activity/view.tsx';
import { announceChange } from './changes.ts';
import { ending } from './errors.ts';
import { FolderView } from './files/view.tsx';
import type { Route } from './router.ts';
import { followHistory, place } from './router.ts';
import { may, session } from './session.ts';
import { Sidebar, TopBar } from './sidebar.tsx';
import { t } from './text/index.ts';
import { ignoreRepeatedPresses } from './ui/act.ts';
import { Button, Empty } from './ui/controls.tsx';
import { closeLayers, layers } from './ui/layers.ts';
import { Toasts, WaitingBar } from './ui/toasts.tsx';
import { UploadPanel } from './upload/panel.tsx';
import { uploads } from './upload/queue.ts';
import { folderUrl } from './urls.ts';
import { ConnectView } from './views/connect.tsx';
import { DropView } from './views/drop.tsx';
import { LinkedFileView } from './views/linked-file.tsx';
import { LinksView } from './views/links.tsx';
import { PasswordsView } from './views/passwords.tsx';
import { SearchView } from './views/search.tsx';
import { SharesView } from './views/shares.tsx';

const { visited } = session;
const VIEWS: Partial<Record<string, (place: Route) => VNode>> = {
  ...(!visited && { search: SearchView, activity: ActivityView, connect: ConnectView }),
  ...(may.seeAccount && { shares: SharesView, links: LinksView, passwords: PasswordsView }),
};

function CurrentView(current: Route): VNode {
  if (ending.value)
    return (
      <Empty icon="warning" text={ending.value}>
        {!visited && <Button label={t.reload} run={() => location.assign(folderUrl('/'))} look="primary" />}
      </Empty>
    );
  if (visited?.kind === 'drop') return <DropView link={visited} />;
  if (visited?.kind === 'file') return <LinkedFileView link={visited} />;
  const View = (Object.hasOwn(VIEWS, current.section) && VIEWS[current.section]) || FolderView;
  return <View {...current} />;
}

function App(): VNode {
  const current = place.value;
  const section = Object.hasOwn(VIEWS, current.section)
    ? current.section
    : isWithin(current.path, TRASH_FOLDER)
      ? 'trash'
      : 'files';
  return (
    <>
      {visited ? <TopBar link={visited} /> : <Sidebar current={section} />}
      <main>
        <CurrentView key={current.step} {...current} />
      </main>
      <UploadPanel />
      <Toasts />
      <WaitingBar />
      {layers.value.map((layer) => (
        <Fragment key={layer.id}>{layer.draw()}</Fragment>
      ))}
    </>
  );
}

followHistory();
ignoreRepeatedPresses();
ending.subscribe((sentence) => sentence && closeLayers());
addEventListener('keydown', () => document.documentElement.classList.add('keyboard'), { capture: true });
addEventListener('pointerdown', () => document.documentElement.classList.remove('keyboard'));
// Other clients may have been at work meanwhile.
document.addEventListener('visibilitychange', () => document.hidden || announceChange());
// A file dropped where nothing takes it would replace the page, and end its uploads.
for (const type of ['dragover', 'drop'] as const)
  addEventListener(type, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());
addEventListener('beforeunload', (event) => uploads.isBusy && event.preventDefault());
document.body.replaceChildren();
render(<App />, document.body);
