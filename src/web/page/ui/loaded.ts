import { onChange } from '../changes.ts';
import { isAbort, sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { button, emptyState } from './controls.ts';
import { type Child, h, present } from './dom.ts';

export interface Loaded {
  readonly element: HTMLElement;
  reload(): Promise<void>;
}

/** A part of the page that shows what `load` gives, or why it failed. With a signal, it follows changes until then. */
export function loaded(load: () => Promise<readonly Child[]>, signal?: AbortSignal): Loaded {
  const element = h('div', { class: 'loaded', tabindex: -1 }, h('p', { class: 'loading' }, t.loading));
  let latest = 0;
  async function reload(): Promise<void> {
    const turn = ++latest;
    const children = await load().catch((error) =>
      isAbort(error) ? [] : [emptyState('warning', sentenceOf(error), button(t.retry, reload))],
    );
    if (turn !== latest) return;
    if (element.contains(document.activeElement)) element.focus();
    element.replaceChildren(...present(children));
  }
  if (signal) onChange(reload, signal);
  void reload();
  return { element, reload };
}
