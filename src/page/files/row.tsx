import type { CSSProperties, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { isWithin, PAST_FOLDER, parentOf } from '../../drive/paths.ts';
import type { EntryJson, LockJson } from '../../web/wire.ts';
import { formatSize, formatTime } from '../format.ts';
import { t } from '../text/index.ts';
import type { IconName } from '../ui/icons.tsx';
import { Icon } from '../ui/icons.tsx';
import { folderUrl, urlOf } from '../urls.ts';
import { ICONS, kindOf, labelOf, sourcesOf } from './kinds.ts';

/** A row that only scrolls past asks Tucha for nothing. */
const THUMBNAIL_DELAY_MS = 120;
/** A long name is cut in its middle, as names often differ only at the end. */
const TAIL_CHARACTERS = 9;
const RIGHT_TO_LEFT = /[\p{Script=Arabic}\p{Script=Hebrew}]/u;

const thumbnails = new Map<string | undefined, 'loaded' | 'failed'>();

function Thumbnail({ entry }: { readonly entry: EntryJson }): VNode {
  const [kind, [source]] = [kindOf(entry), sourcesOf(entry, 'small')];
  const [, redraw] = useState<string>();
  useEffect(() => {
    if (!source || thumbnails.has(source)) return undefined;
    function load(): void {
      const note = (outcome: 'loaded' | 'failed') => (): void => {
        thumbnails.set(source, outcome);
        redraw(source);
      };
      Object.assign(new Image(), { src: source, onload: note('loaded'), onerror: note('failed') });
    }
    const timer = setTimeout(load, THUMBNAIL_DELAY_MS);
    return () => clearTimeout(timer);
  }, [source]);
  return (
    <span class={`picture ${kind}`}>
      {thumbnails.get(source) === 'loaded' ? <img src={source} alt="" /> : <Icon name={ICONS[kind]} />}
    </span>
  );
}

function Badge({ icon, label }: { readonly icon: IconName; readonly label: string }): VNode {
  return (
    <span class="badge" role="img" aria-label={label} title={label}>
      <Icon name={icon} />
    </span>
  );
}

function Name({ label }: { readonly label: string }): VNode {
  // With its marks, so that no letter is taken apart.
  const letters = label.match(/\P{M}\p{M}*/gu) ?? [];
  const tail =
    letters.length > TAIL_CHARACTERS && !RIGHT_TO_LEFT.test(label) ? letters.slice(-TAIL_CHARACTERS).join('') : '';
  return (
    <>
      <bdi>{label.slice(0, label.length - tail.length)}</bdi>
      {tail && <span>{tail}</span>}
    </>
  );
}

interface Props {
  readonly entry: EntryJson;
  readonly index: number;
  readonly style: CSSProperties;
  readonly isCursor: boolean;
  readonly isSelected: boolean;
  readonly isSharedOut: boolean;
  readonly lock?: LockJson;
}

/** Nothing in it takes Tab: the grid has the focus, and handles the keys and clicks of all rows. */
export function Row({ entry, index, style, isCursor, isSelected, isSharedOut, lock }: Props): VNode {
  const [label, time] = [labelOf(entry), formatTime(entry.modified)];
  const size = entry.kind === 'file' || entry.measured ? formatSize(entry.size) : '';
  return (
    <div
      role="row"
      class={isCursor ? 'row cursor' : 'row'}
      style={style}
      data-index={index}
      aria-rowindex={index + 2}
      aria-selected={isSelected}
    >
      <div role="gridcell" class="check">
        <input type="checkbox" tabIndex={-1} aria-label={t.select(label)} checked={isSelected} />
      </div>
      <div role="gridcell" class="name" id={`entry-${index}`}>
        <Thumbnail entry={entry} />
        <div>
          <a
            href={entry.kind === 'file' ? urlOf(entry.path) : folderUrl(entry.path)}
            tabIndex={-1}
            title={label}
            aria-label={label}
            draggable={false}
          >
            <Name label={label} />
          </a>
          {entry.origin === undefined || isWithin(entry.path, PAST_FOLDER) ? (
            <small class="narrow">{size ? `${size} · ${time}` : time}</small>
          ) : (
            <small class="past">
              <span class="narrow">{time}</span>
              <span>{t.wasIn(parentOf(entry.origin))}</span>
            </small>
          )}
        </div>
        {lock && <Badge icon="lock" label={t.lockedBy(lock.holder, formatTime(lock.expires))} />}
        {entry.mount && <Badge icon="people" label={t.sharedWithYou} />}
        {isSharedOut && <Badge icon="people" label={t.sharedByYou} />}
        {entry.link !== undefined && <Badge icon="link" label={t.hasLink} />}
      </div>
      <div role="gridcell" class="size">
        {size}
      </div>
      <div role="gridcell" class="modified">
        {time}
      </div>
      <div role="gridcell" class="more">
        <button type="button" class="icon" tabIndex={-1} aria-label={t.actionsFor(label)}>
          <Icon name="more" />
        </button>
      </div>
    </div>
  );
}
