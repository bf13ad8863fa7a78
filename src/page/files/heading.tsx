import type { VNode } from 'preact';
import {
  ancestorsOf,
  childOf,
  isWithin,
  namesOf,
  PAST_FOLDER,
  parentOf,
  RESERVED_FOLDER,
  rebase,
  TRASH_FOLDER,
} from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { goBack } from '../activity/rewind.tsx';
import { formatTime } from '../format.ts';
import { navigate, sectionUrl } from '../router.ts';
import { may, session } from '../session.ts';
import { t } from '../text/index.ts';
import { Button, RouteLink } from '../ui/controls.tsx';
import type { Action } from '../ui/menu.tsx';
import { openMenu } from '../ui/menu.tsx';
import { chooseAndUpload } from '../upload/sources.ts';
import { folderUrl } from '../urls.ts';
import { saveLink } from '../views/links.tsx';
import { downloadZip } from './download.ts';
import { folderLabel } from './folder-picker.tsx';
import { hiddenFilesSwitch } from './hidden.ts';
import { makeFolder } from './naming.tsx';
import type { Rights } from './rights.ts';
import { emptyTrash } from './transfers.ts';

/** For a path in the past: the moment's own folder, its time in ISO 8601, and the path that it had. */
function momentOf(path: string): { top: string; time: string; live: string } | undefined {
  const name = isWithin(path, PAST_FOLDER) ? namesOf(path)[2] : undefined;
  if (name === undefined) return undefined;
  const top = childOf(PAST_FOLDER, name);
  const time = name.replace(/ (\d\d)\.(\d\d)\./, 'T$1:$2:').replace(/T[\d:.]+$/, '$&Z');
  return Number.isNaN(Date.parse(time)) ? undefined : { top, time, live: rebase(path, top, '/') };
}

/** The folders above, from the top down. The trash and each moment of the past are tops of their own. */
export function trailOf(folder: string): string[] {
  const top = isWithin(folder, TRASH_FOLDER) ? TRASH_FOLDER : (momentOf(folder)?.top ?? '/');
  return ancestorsOf(folder).filter((path) => isWithin(path, top));
}

/** A deleted folder's own name starts with the time. `shown` is at or below it, and tells what it was called. */
export function titleOf(folder: string, shown?: EntryJson): string {
  if (folder === TRASH_FOLDER) return t.sections.trash;
  if (folder === PAST_FOLDER) return t.past;
  const moment = momentOf(folder);
  if (moment?.live === '/') return t.asOf(formatTime(moment.time));
  if (parentOf(folder) !== TRASH_FOLDER) return folderLabel(folder);
  return (
    namesOf(shown?.origin ?? '/').at(namesOf(folder).length - namesOf(shown?.path ?? '/').length - 1) ??
    t.sections.trash
  );
}

interface Props {
  readonly folder: string;
  readonly entry?: EntryJson;
  readonly rights: Rights;
}

function FolderButtons({ folder, rights }: Props): VNode | false {
  if (folder === TRASH_FOLDER)
    return may.changeAccount && <Button label={t.emptyTrash} run={emptyTrash} icon="trash" />;
  const moment = momentOf(folder);
  if (moment)
    return (
      <>
        <Button label={t.downloadZip} run={() => downloadZip(folder)} icon="download" />
        {may.changeAccount && (
          <Button
            label={`${t.rewind}…`}
            run={() => goBack({ folder: moment.live, to: moment.time })}
            icon="restore"
            look="primary"
          />
        )}
      </>
    );
  if (isWithin(folder, RESERVED_FOLDER)) return false;
  if (session.visited)
    return <Button label={t.downloadZip} run={() => downloadZip(folder)} icon="download" look="primary" />;
  const offers: (Action | false)[] = [
    rights.add && { label: t.uploadFolder, icon: 'upload', run: () => chooseAndUpload(folder, 'folder') },
    { label: t.downloadZip, icon: 'download', run: () => downloadZip(folder), subject: folder },
    may.changeAccount && rights.add && { label: t.saveLink, icon: 'link', run: () => saveLink(folder) },
    rights.isOwn && {
      label: t.sections.activity,
      icon: 'history',
      run: () => navigate(sectionUrl(folder, 'activity')),
    },
    hiddenFilesSwitch(),
  ];
  const showMore = (anchor: HTMLElement): void =>
    openMenu(
      titleOf(folder),
      offers.filter((offer) => offer !== false),
      anchor.getBoundingClientRect(),
    );
  return (
    <>
      {rights.add && (
        <Button label={t.upload} run={() => chooseAndUpload(folder, 'files')} icon="upload" look="primary" />
      )}
      {rights.add && <Button label={t.newFolder} run={() => makeFolder(folder)} icon="newFolder" />}
      <Button label={t.more} run={showMore} icon="more" look="icon" />
    </>
  );
}

export function FolderHeading(props: Props): VNode {
  const { folder, entry } = props;
  const trail = trailOf(folder).map((path) => (
    <RouteLink key={path} href={folderUrl(path)}>
      <bdi>{titleOf(path, entry)}</bdi>
    </RouteLink>
  ));
  return (
    <div class="heading compact">
      <div class="titles">
        {trail.length > 0 && (
          <nav class="crumbs" aria-label={t.trail}>
            {trail}
          </nav>
        )}
        <h1>
          <bdi>{titleOf(folder, entry)}</bdi>
        </h1>
      </div>
      <FolderButtons {...props} />
    </div>
  );
}
