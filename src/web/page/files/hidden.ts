import type { EntryJson } from '../../wire.ts';
import { announceChange } from '../changes.ts';
import { recall, remember } from '../preferences.ts';
import { t } from '../text/index.ts';
import type { Action } from '../ui/menu.ts';
import { labelOf } from './kinds.ts';

let showsAll = recall('hidden') === 'shown';

/** Finder leaves these wherever it goes. */
export function isHidden(entry: EntryJson): boolean {
  const name = labelOf(entry);
  return !showsAll && entry.kind === 'file' && (name === '.DS_Store' || name.startsWith('._'));
}

export function hiddenFilesSwitch(): Action {
  function run(): void {
    showsAll = !showsAll;
    remember('hidden', showsAll ? 'shown' : undefined);
    announceChange();
  }
  return { label: showsAll ? t.hideFinderFiles : t.showFinderFiles, icon: 'file', run };
}
