import type { TargetedInputEvent, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { parentOf } from '../../drive/paths.ts';
import type { EntryJson, HitsJson } from '../../web/wire.ts';
import { askAbout, describe } from '../api.ts';
import { actionsFor } from '../files/actions.ts';
import { folderLabel } from '../files/folder-picker.tsx';
import { isHidden } from '../files/hidden.ts';
import { ICONS, kindOf } from '../files/kinds.ts';
import { openPreview } from '../files/preview.tsx';
import { rightsIn } from '../files/rights.ts';
import { formatSize, formatTime } from '../format.ts';
import type { Route } from '../router.ts';
import { isPlainClick, sectionUrl } from '../router.ts';
import { t } from '../text/index.ts';
import { Button, Empty, Item, RouteLink, useFocus } from '../ui/controls.tsx';
import { Icon } from '../ui/icons.tsx';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { openMenu } from '../ui/menu.tsx';
import { folderUrl, urlOf } from '../urls.ts';
import { Frame } from './frame.tsx';

const TYPING_MS = 250;
/** While the gateway is still learning the folders. */
const AGAIN_MS = 3000;

/** How far the last search was read, for Back. */
const left = { pages: 1, scrollTop: 0 };

function Hit({ entry, all }: { readonly entry: EntryJson; readonly all: readonly EntryJson[] }): VNode {
  const { kind, name, path, size, modified } = entry;
  const folder = parentOf(path);
  function preview(event: MouseEvent): void {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    void openPreview(
      all.filter((one) => one.kind === 'file'),
      entry,
    );
  }
  async function showMenu(anchor: HTMLElement): Promise<void> {
    const rights = rightsIn(await describe(entry.mount ? folder : path));
    openMenu(name, actionsFor([entry], rights), anchor.getBoundingClientRect());
  }
  const title =
    kind === 'folder' ? (
      <RouteLink href={folderUrl(path)}>{name}</RouteLink>
    ) : (
      <a href={urlOf(path)} onClick={preview}>
        {name}
      </a>
    );
  const note = (
    <>
      <RouteLink href={sectionUrl(folder, 'at', name)}>
        <bdi>{folder === '/' ? t.sections.files : folder}</bdi>
      </RouteLink>
      {kind === 'file' && ` · ${formatSize(size)} · ${formatTime(modified)}`}
    </>
  );
  return (
    <Item icon={ICONS[kindOf(entry)]} title={title} note={note}>
      <Button label={t.actionsFor(name)} run={showMenu} icon="more" look="icon" />
    </Item>
  );
}

async function findPages(folder: string, text: string, pages: number, signal: AbortSignal): Promise<HitsJson> {
  let hits = await askAbout<HitsJson>(folder, text ? { t: 'search', q: text } : { t: 'recent' }, signal);
  for (let page = 1; page < pages && hits.next !== undefined; page++) {
    const more = await askAbout<HitsJson>(folder, { t: 'search', q: text, after: hits.next }, signal);
    hits = { ...more, entries: [...hits.entries, ...more.entries] };
  }
  return hits;
}

/** Names below the folder in the address, or without a text, its recent files. */
export function SearchView({ path: folder, argument, isReturn }: Route): VNode {
  const [typed, setTyped] = useState(argument);
  const [text, setText] = useState(argument.trim());
  const [pages, setPages] = useState(isReturn ? left.pages : 1);
  const [round, setRound] = useState(0);
  const hits = useLoaded((signal) => findPages(folder, text, pages, signal), text, `${pages} ${round}`);
  const toRestore = useRef(isReturn ? left.scrollTop : 0);
  left.pages = pages;

  useLayoutEffect(() => {
    history.replaceState(history.state, '', sectionUrl(folder, 'search', typed));
    const timer = setTimeout(() => setText(typed.trim()), TYPING_MS);
    return () => clearTimeout(timer);
  }, [folder, typed]);
  useLayoutEffect(() => {
    if (!hits.value) return undefined;
    if (toRestore.current) document.querySelector('.plain')?.scrollTo(0, toRestore.current);
    toRestore.current = 0;
    const timer = hits.value.complete
      ? undefined
      : setTimeout(() => document.hidden || setRound((count) => count + 1), AGAIN_MS);
    return () => clearTimeout(timer);
  }, [hits.value]);

  function onInput({ currentTarget }: TargetedInputEvent<HTMLInputElement>): void {
    setTyped(currentTarget.value);
    setPages(1);
  }
  function draw({ entries, next, complete }: HitsJson): VNode {
    const shown = entries.filter((entry) => !isHidden(entry));
    return (
      <div class="hits">
        {text === '' && <h2>{t.recentFiles}</h2>}
        {!complete && (
          <p class="introduction" role="status">
            {t.stillLearning}
          </p>
        )}
        {shown.length > 0 ? (
          <ul>
            {shown.map((entry) => (
              <Hit key={entry.path} entry={entry} all={shown} />
            ))}
          </ul>
        ) : (
          complete && <Empty icon="search" text={text ? t.noHits : t.noFiles} />
        )}
        {next !== undefined && (
          <div>
            <Button label={t.showMore} run={() => setPages(pages + 1)} />
          </div>
        )}
      </div>
    );
  }
  return (
    <Frame
      title={t.sections.search}
      introduction={folder === '/' ? t.searchIntroduction : t.searchIn(folderLabel(folder))}
      onScroll={({ currentTarget }) => {
        left.scrollTop = currentTarget.scrollTop;
      }}
    >
      <div class="filter wide">
        <Icon name="search" />
        <input
          ref={useFocus<HTMLInputElement>()}
          type="search"
          value={typed}
          placeholder={t.partOfName}
          aria-label={t.sections.search}
          autocomplete="off"
          maxLength={255}
          onInput={onInput}
        />
      </div>
      <Loaded from={hits}>{draw}</Loaded>
    </Frame>
  );
}
