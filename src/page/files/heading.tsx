import type { VNode } from 'preact';
import { ancestorsOf, isWithin, namesOf, parentOf, RESERVED_FOLDER, TRASH_FOLDER } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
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
/** The folders above, from the top down. The trash is a top of its own. */
export function trailOf(folder: string): string[] {
  const top = isWithin(folder, TRASH_FOLDER) ? TRASH_FOLDER : '/';
  return ancestorsOf(folder).filter((path) => isWithin(path, top));
}

/** A deleted folder's own name starts with the time. `shown` is at or below it, and tells what it was called. */
export function titleOf(folder: string, shown?: EntryJson): string {
  if (folder === TRASH_FOLDER) return t.sections.trash;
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
  if (isWithin(folder, RESERVED_FOLDER)) return false;
  if (session.visited)
    return <Button label={t.downloadZip} run={() => downloadZip(folder)} icon="download" look="primary" />;
  const offers: (Action | false)[] = [
    rights.add && { label: t.uploadFolder, icon: 'upload', run: () => chooseAndUpload(folder, 'folder') },
    { label: t.downloadZip, icon: 'download', run: () => downloadZip(folder), subject: folder },
    may.changeAccount && rights.add && { label: t.saveLink, icon: 'link', run: () => saveLink(folder) },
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
