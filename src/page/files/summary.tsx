import type { VNode } from 'preact';
import type { EntryJson, TrashJson } from '../../web/wire.ts';
import { formatSize } from '../format.ts';
import { t } from '../text/index.ts';
import { Button } from '../ui/controls.tsx';
import type { Action } from '../ui/menu.tsx';
import { keyOfAction, openMenu } from '../ui/menu.tsx';
import type { Listing } from './listing.ts';

/** While a subfolder's size is not known, only the files are summed. */
function sizeOf(shown: readonly EntryJson[], trash: TrashJson | undefined): string | false {
  if (trash) return trash.bytes > 0 && t.trashHolds(formatSize(trash.bytes));
  const hasFolders = shown.some(({ kind, measured }) => kind === 'folder' && !measured);
  const bytes = shown.reduce((sum, { kind, size }) => sum + (hasFolders && kind === 'folder' ? 0 : size), 0);
  return bytes > 0 && (hasFolders ? t.withoutFolders(formatSize(bytes)) : formatSize(bytes));
}

export function Summary({
  listing: { shown, entries, total },
  trash,
}: {
  readonly listing: Listing;
  readonly trash?: TrashJson;
}): VNode {
  const hidden = entries.value.length - total;
  const parts = [shown.length > 0 && t.items(shown.length), sizeOf(shown, trash), hidden > 0 && t.hiddenCount(hidden)];
  return <div class="summary">{parts.filter(Boolean).join(' · ')}</div>;
}

interface Props {
  readonly listing: Listing;
  readonly actions: readonly Action[];
  /** The bar can go with what its buttons do, so the focus goes back to the grid first. */
  readonly toGrid: () => void;
}

export function SelectionBar({ listing, actions, toGrid }: Props): VNode {
  const label = t.selected(listing.selection.length);
  const common = actions.filter(({ label }) => [t.restore, t.download, t.move, t.copy, t.delete].includes(label));
  const fromGrid = (work: () => unknown) => (): unknown => {
    toGrid();
    return work();
  };
  return (
    <div class="selection compact" role="group" aria-label={label}>
      <Button label={t.clearSelection} run={fromGrid(() => listing.clearSelection())} icon="close" look="icon" />
      <strong>{label}</strong>
      {common.map((action) => (
        <Button
          key={action.label}
          label={action.label}
          run={fromGrid(action.run)}
          icon={action.icon}
          actionKey={keyOfAction(action)}
          class={`to-${action.icon}`}
        />
      ))}
      <Button
        label={t.actions}
        run={(anchor) => openMenu(label, actions, anchor.getBoundingClientRect())}
        icon="more"
        look="icon"
      />
    </div>
  );
}
