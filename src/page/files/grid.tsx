import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { LockJson } from '../../web/wire.ts';
import { t } from '../text/index.ts';
import { Icon } from '../ui/icons.tsx';
import type { GridCommands } from './grid-input.ts';
import { gridHandlers } from './grid-input.ts';
import type { Listing } from './listing.ts';
import { COLUMNS } from './order.ts';
import { Row } from './row.tsx';

/** As the style sheet has them. */
const [ROW_HEIGHT, HEAD_HEIGHT] = [52, 40];
const SPARE_ROWS = 8;
const LEAST_TILE = { narrow: 110, wide: 160 };
const NARROW_GRID = 600;
/** The lines below a tile's picture. A deleted entry also says where it was, and when. */
const CAPTION_HEIGHT = { live: 28, deleted: 68 };

interface Props {
  readonly listing: Listing;
  readonly label: string;
  readonly isTrash: boolean;
  readonly sharedOut: ReadonlySet<string>;
  readonly locks: readonly LockJson[];
  readonly commands: GridCommands;
  readonly element: RefObject<HTMLDivElement | null>;
}

function Head({ listing, isTrash }: Props): VNode {
  const { selection, shown, order } = listing;
  const titles = isTrash ? { ...t.columns, modified: t.deletedColumn } : t.columns;
  const isAll = selection.length > 0 && selection.length === shown.length;
  return (
    <div role="row" class="row head" aria-rowindex={1}>
      <div role="columnheader" class="check">
        <input
          type="checkbox"
          aria-label={t.selectAll}
          checked={isAll}
          indeterminate={selection.length > 0 && !isAll}
          onChange={() => listing.select(0, shown.length, !isAll)}
        />
      </div>
      {COLUMNS.map((column) => (
        <div
          key={column}
          role="columnheader"
          class={column}
          aria-sort={column !== order.value.column ? 'none' : order.value.descending ? 'descending' : 'ascending'}
        >
          <button type="button" class="repeats" onClick={() => listing.sortBy(column)}>
            {titles[column]}
            <Icon name="up" />
          </button>
        </div>
      ))}
      <div role="columnheader" class="more">
        <span class="unseen">{t.actions}</span>
      </div>
    </div>
  );
}

/** Only the rows in sight exist as elements. */
export function Grid(props: Props): VNode {
  const { listing, label, isTrash, sharedOut, locks, commands, element } = props;
  const { shown, cursor, scrollTop, pointings } = listing;
  const body = useRef<HTMLDivElement>(null);
  const [[width, height], setSize] = useState([innerWidth, innerHeight]);
  const isTiled = listing.isTiled.value;
  const across = isTiled ? Math.max(2, Math.floor(width / LEAST_TILE[width < NARROW_GRID ? 'narrow' : 'wide'])) : 1;
  const caption = CAPTION_HEIGHT[isTrash ? 'deleted' : 'live'];
  const lineHeight = isTiled ? Math.floor(width / across) + caption : ROW_HEIGHT;
  const rowsInSight = Math.max(1, Math.floor(height / lineHeight) - 1) * across;
  const topOf = (index: number): number => Math.floor(index / across) * lineHeight;
  const noteScroll = (): void => {
    scrollTop.value = element.current?.scrollTop ?? 0;
  };

  useLayoutEffect(() => {
    const [grid, rows] = [element.current as HTMLElement, body.current as HTMLElement];
    const measure = (): void => setSize([rows.clientWidth, grid.clientHeight]);
    const resizing = new ResizeObserver(measure);
    resizing.observe(grid);
    measure();
    grid.scrollTop = scrollTop.peek();
    return () => resizing.disconnect();
  }, [element, scrollTop]);

  const pointed = useRef(pointings.value);
  useLayoutEffect(() => {
    const grid = element.current;
    if (!grid || pointed.current === pointings.value) return;
    pointed.current = pointings.value;
    grid.scrollTop = Math.min(
      topOf(cursor),
      Math.max(grid.scrollTop, topOf(cursor) + lineHeight + HEAD_HEIGHT - grid.clientHeight),
    );
    noteScroll();
  });

  const spare = Math.max(SPARE_ROWS, 3 * across);
  const first = Math.floor(scrollTop.value / lineHeight) * across - spare;
  const inSight = Array.from({ length: rowsInSight + 2 * spare }, (_, offset) => first + offset);
  // The cursor's row stays, as a screen reader is on it.
  const drawn = [...new Set([...inSight, cursor])].sort((a, b) => a - b);
  const shape = {
    height: `${Math.ceil(shown.length / across) * lineHeight}px`,
    '--across': across,
    '--height': `${lineHeight}px`,
    '--caption': `${caption}px`,
  };
  return (
    <div
      ref={element}
      role="grid"
      class={isTiled ? 'grid tiles' : 'grid'}
      tabIndex={0}
      aria-label={label}
      aria-multiselectable="true"
      aria-rowcount={shown.length + 1}
      aria-activedescendant={shown.length > 0 ? `entry-${cursor}` : undefined}
      onScroll={noteScroll}
      // A busy Chromium can scroll and not tell the page until the next frame, which nothing else may ask for.
      onWheel={() => requestAnimationFrame(noteScroll)}
      {...gridHandlers(listing, commands, { across, rowsInSight })}
    >
      <Head {...props} />
      <div role="rowgroup" class="rows" ref={body} style={shape}>
        {drawn.map((index) => {
          const entry = shown[index];
          const style = { top: `${topOf(index)}px`, '--place': index % across };
          return (
            entry && (
              <Row
                key={entry.path}
                entry={entry}
                index={index}
                style={style}
                isCursor={index === cursor}
                isSelected={listing.isSelected(index)}
                lock={locks.find(({ path }) => path === entry.path)}
                isSharedOut={sharedOut.has(entry.path)}
              />
            )
          );
        })}
      </div>
    </div>
  );
}
