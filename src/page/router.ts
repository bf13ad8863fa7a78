import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import { closeLayers, layers } from './ui/layers.ts';
import { folderUrl, pathOfLocation } from './urls.ts';
/** Where the page is. `isReturn` after Back or Forward. */
export interface Route {
  readonly path: string;
  /** The address's fragment, as `section=argument`. Any path could be a user's folder. */
  readonly section: string;
  readonly argument: string;
  readonly isReturn: boolean;
  /** Another for each step, so that the view starts anew. */
  readonly step: number;
}

let steps = 0;

function here(isReturn: boolean): Route {
  const [[section, argument] = ['', '']] = new URLSearchParams(location.hash.slice(1));
  return { path: pathOfLocation(), section, argument, isReturn, step: ++steps };
}

export const place: Signal<Route> = signal(here(false));

export function sectionUrl(folder: string, section: string, argument = ''): string {
  return `${folderUrl(folder)}#${argument ? new URLSearchParams({ [section]: argument }) : section}`;
}

/** While any dialog is open, the history has one more step, so that Back closes it and leaves the view as it is. */
const DIALOG = 'dialog';
let hasDialogStep = false;
/** Set while the page is taking that step back: what is to happen then. */
let afterStep: (() => void) | undefined;

function keepDialogStep(): void {
  const isWanted = layers.value.length > 0;
  if (afterStep || isWanted === hasDialogStep) return;
  hasDialogStep = isWanted;
  if (isWanted) history.pushState(DIALOG, '');
  else {
    afterStep = () => {};
    history.back();
  }
}

export function navigate(url: string): void {
  if (afterStep) {
    afterStep = () => navigate(url);
    return;
  }
  history[hasDialogStep ? 'replaceState' : 'pushState'](null, '', url);
  hasDialogStep = false;
  closeLayers();
  place.value = here(false);
}

export function followHistory(): void {
  history.replaceState(null, '');
  // Not at once, as a menu closes just before the dialog that it leads to opens.
  layers.subscribe(() => queueMicrotask(keepDialogStep));
  addEventListener('popstate', () => {
    const [then, now, top] = [afterStep, here(true), layers.value.at(-1)];
    const isSamePlace = now.path === place.value.path && now.section === place.value.section;
    afterStep = undefined;
    hasDialogStep = history.state === DIALOG;
    if (then && isSamePlace) then();
    else if (top && isSamePlace) top.close();
    else {
      closeLayers();
      place.value = now;
    }
    keepDialogStep();
  });
}

/** A click with a modifier asks the browser for a new tab or window. */
export function isPlainClick(event: MouseEvent): boolean {
  return event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}
