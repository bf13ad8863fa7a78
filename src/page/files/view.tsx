import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { childOf, isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../../drive/paths.ts';
import type { SharedFolderJson, TrashJson } from '../../web/wire.ts';
import { useLocks } from '../activity/locks.tsx';
import { api, describeFolder } from '../api.ts';
import { hasStatus, sentenceOf } from '../errors.ts';
import type { Route } from '../router.ts';
import { navigate, sectionUrl } from '../router.ts';
import { may, session } from '../session.ts';
import { t } from '../text/index.ts';
import { Button, Empty, useFocus } from '../ui/controls.tsx';
import { Icon } from '../ui/icons.tsx';
import { Pending, useLoaded } from '../ui/loaded.tsx';
import { useDrops } from '../upload/sources.ts';
import { folderUrl } from '../urls.ts';
import { useTitle } from '../views/frame.tsx';
import { actionsFor } from './actions.ts';
import { Grid } from './grid.tsx';
import type { GridCommands } from './grid-input.ts';
import { FolderHeading, titleOf, trailOf } from './heading.tsx';
import { Listing } from './listing.ts';
import { openPreview } from './preview.tsx';
import { NO_RIGHTS, rightsIn } from './rights.ts';
import { SelectionBar, Summary } from './summary.tsx';

const MOST_REMEMBERED = 8;

/** By folder, so that Back finds it as it was left. */
const visited = new Map<string, Listing>();
/** Going up puts the cursor on the folder just left. */
let lastFolder: string | undefined;

function listingFor({ path, isReturn }: Route): Listing {
  const listing = (isReturn && visited.get(path)) || new Listing();
  visited.delete(path);
  visited.set(path, listing);
  if (visited.size > MOST_REMEMBERED) visited.delete(visited.keys().next().value as string);
  return listing;
}

function NothingShown({
  folder,
  listing,
  canAdd,
}: {
  readonly folder: string;
  readonly listing: Listing;
  readonly canAdd: boolean;
}): VNode {
  if (listing.total === 0)
    return folder === TRASH_FOLDER ? (
      <Empty icon="trash" text={t.trashIsEmpty} />
    ) : (
      <Empty icon="folder" text={canAdd ? t.dropFilesHere : t.folderIsEmpty} />
    );
  const maySearch = !session.visited && !isWithin(folder, RESERVED_FOLDER);
  return (
    <Empty icon="search" text={t.nothingMatches}>
      {maySearch && (
        <Button label={t.searchBelow} run={() => navigate(sectionUrl(folder, 'search', listing.filter.value))} />
      )}
    </Empty>
  );
}

function Gone({ error }: { readonly error: unknown }): VNode {
  return (
    <Empty icon="warning" text={sentenceOf(error)}>
      <Button label={session.visited ? titleOf('/') : t.toFiles} run={() => navigate(folderUrl('/'))} />
    </Empty>
  );
}

export function FolderView(place: Route): VNode {
  const { path: folder, section, argument } = place;
  const [listing] = useState(() => listingFor(place));
  const wanted = useRef(
    place.isReturn && listing.total > 0 ? undefined : section === 'at' ? childOf(folder, argument) : lastFolder,
  );
  lastFolder = folder;
  const [grid, filter] = [useFocus<HTMLDivElement>(), useRef<HTMLInputElement>(null)];
  const { value, error } = useLoaded((signal) => describeFolder(folder, signal));
  const trash = useLoaded(async () => (folder === TRASH_FOLDER ? api.get<TrashJson>('trash') : undefined)).value;
  const locks = useLocks();
  // A folder shows without these marks rather than not at all.
  const shared = useLoaded(async () => (may.seeAccount ? api.get<SharedFolderJson[]>('shared-folders') : [])).value;
  useLayoutEffect(() => {
    if (!value && !error) return;
    listing.setEntries(value?.entries ?? []);
    listing.pointAt(wanted.current);
    if (section === 'at' && listing.shown[listing.cursor]?.path === wanted.current)
      listing.select(listing.cursor, listing.cursor, true);
    wanted.current = undefined;
  }, [listing, value, error, section]);

  // Nothing is offered until the listing has said what can work.
  const rights = value ? rightsIn(value) : NO_RIGHTS;
  const title = titleOf(folder, value);
  useTitle(title);
  const toGrid = (): void => grid.current?.focus();
  const commands: GridCommands = {
    async open(entry) {
      if (entry.kind === 'folder') return navigate(folderUrl(entry.path));
      listing.pointAt(
        (
          await openPreview(
            listing.shown.filter(({ kind }) => kind === 'file'),
            entry,
          )
        ).path,
      );
    },
    goUp() {
      const parent = trailOf(folder).at(-1);
      if (parent) navigate(folderUrl(parent));
    },
    toFilter: () => filter.current?.focus(),
    actionsFor: (entries) => actionsFor(entries, rights, locks),
  };
  function onFilterKey(event: KeyboardEvent): void {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    event.preventDefault();
    toGrid();
  }
  const { selection, shown, isTiled } = listing;
  return (
    <div {...useDrops('files', folder, rights.add)}>
      <FolderHeading folder={folder} entry={value} rights={rights} />
      <div class="toolbar">
        <div class="filter">
          <Icon name="search" />
          <input
            ref={filter}
            type="search"
            placeholder={t.filter}
            aria-label={t.filter}
            autocomplete="off"
            value={listing.filter.value}
            onInput={({ currentTarget }) => listing.setFilter(currentTarget.value)}
            onKeyDown={onFilterKey}
          />
        </div>
        <Button
          label={t.photoGrid}
          run={() => listing.setTiled(!isTiled.value)}
          aria-pressed={isTiled.value}
          icon="tiles"
          look="icon"
        />
        {selection.length > 0 ? (
          <SelectionBar listing={listing} actions={actionsFor(selection, rights, locks)} toGrid={toGrid} />
        ) : (
          <Summary listing={listing} trash={trash} />
        )}
      </div>
      <Grid
        listing={listing}
        label={title}
        isTrash={isWithin(folder, TRASH_FOLDER)}
        sharedOut={new Set(shared?.map(({ path }) => path))}
        locks={locks}
        commands={commands}
        element={grid}
      />
      <div class="notice">
        {shown.length === 0 &&
          (value ? (
            <NothingShown folder={folder} listing={listing} canAdd={rights.add} />
          ) : hasStatus(error, 404) ? (
            <Gone error={error} />
          ) : (
            <Pending error={error} />
          ))}
      </div>
    </div>
  );
}
