import { signal } from '@preact/signals';
import type { EntryJson } from '../../web/wire.ts';
import { announceChange } from '../changes.ts';
import { recall, remember } from '../preferences.ts';
import { t } from '../text/index.ts';
import type { Action } from '../ui/menu.tsx';
import { labelOf } from './kinds.ts';

const showsAll = signal(recall('hidden') === 'shown');

/** Finder leaves these wherever it goes. */
export function isHidden(entry: EntryJson): boolean {
  const name = labelOf(entry);
  return !showsAll.value && entry.kind === 'file' && (name === '.DS_Store' || name.startsWith('._'));
}

export function hiddenFilesSwitch(): Action {
  function run(): void {
    showsAll.value = !showsAll.value;
    remember('hidden', showsAll.value ? 'shown' : undefined);
    announceChange();
  }
  return { label: showsAll.value ? t.hideFinderFiles : t.showFinderFiles, icon: 'file', run };
}
