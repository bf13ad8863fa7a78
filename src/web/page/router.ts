import { type Child, h } from './ui/dom.ts';

export interface View {
  readonly title: string;
  readonly element: HTMLElement;
  /** What takes the keyboard when the view opens. */
  readonly focus: HTMLElement;
}

export function navigate(url: string): void {
  history.pushState(null, '', url);
  dispatchEvent(new PopStateEvent('popstate'));
}

let overlay: { readonly dialog: HTMLDialogElement; readonly url: string } | undefined;

/** Gives a dialog a step in the history, so that Back closes it and leaves the view below as it is. */
export function closeOnBack(dialog: HTMLDialogElement): void {
  history.pushState(null, '');
  overlay = { dialog, url: location.href };
  dialog.addEventListener('close', () => overlay?.dialog === dialog && history.back());
}

export function onNavigation(show: () => void): void {
  addEventListener('popstate', ({ isTrusted }) => {
    const top = overlay;
    overlay = undefined;
    if (isTrusted && top?.url === location.href) top.dialog.close();
    else show();
  });
}

/** A click with a modifier asks the browser for a new tab or window. */
export function isPlainClick(event: MouseEvent): boolean {
  return event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}

/** A link that changes the view without loading the page again, so that uploads go on. */
export function routeLink(url: string, ...children: Child[]): HTMLAnchorElement {
  const link = h('a', { href: url }, ...children);
  link.addEventListener('click', (event) => {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    navigate(url);
  });
  return link;
}
