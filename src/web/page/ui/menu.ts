import { showModal } from './dialog.ts';
import { h } from './dom.ts';
import { type IconName, icon } from './icons.ts';
import { attempt } from './toast.ts';

export interface Action {
  readonly label: string;
  readonly icon: IconName;
  readonly run: () => unknown;
}

const MARGIN = 8;
const STEPS: Readonly<Record<string, number>> = { ArrowDown: 1, ArrowUp: -1 };

/** Hangs from the anchor's lower right corner. On a phone the style sheet makes it a sheet at the bottom. */
export function openMenu(label: string, actions: readonly Action[], anchor: DOMRect): void {
  const items = actions.map((action) => {
    const onclick = (): Promise<void> => {
      dialog.close();
      return attempt(action.run);
    };
    return h('button', { role: 'menuitem', onclick }, icon(action.icon), action.label);
  });
  const menu = h('div', { role: 'menu', 'aria-label': label }, ...items);
  const dialog = h('dialog', { class: 'menu', 'aria-label': label }, h('bdi', {}, label), menu);
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  dialog.onkeydown = (event) => {
    const step = STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    items.at((items.indexOf(document.activeElement as HTMLButtonElement) + step) % items.length)?.focus();
  };
  void showModal(dialog);
  const top = Math.min(anchor.bottom, innerHeight - dialog.offsetHeight - MARGIN);
  dialog.style.setProperty('--left', `${Math.max(MARGIN, anchor.right - dialog.offsetWidth)}px`);
  dialog.style.setProperty('--top', `${Math.max(MARGIN, top)}px`);
}
