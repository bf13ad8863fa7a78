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
