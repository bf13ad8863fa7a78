import { isAbort, sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { type Child, h } from './dom.ts';
import { icon } from './icons.ts';

const SHOWN_MS = 4000;

export const toasts: HTMLElement = h('div', { class: 'toasts', role: 'status' });

/** Stays until the caller removes it. */
export function pinToast(...children: Child[]): HTMLElement {
  return toasts.appendChild(h('div', { class: 'toast' }, ...children));
}

export function toast(sentence: string): void {
  const element = pinToast(sentence);
  setTimeout(() => element.remove(), SHOWN_MS);
}

/** In the dialog on top if one is open, as all behind it is out of reach. It stays until it is dismissed. */
export function report(error: unknown): void {
  if (isAbort(error)) return;
  const sentence = sentenceOf(error);
  const slot = [...document.querySelectorAll('dialog[open] .problem')].at(-1);
  if (slot) {
    slot.textContent = sentence;
    return;
  }
  toasts.querySelector('.failed')?.remove();
  const dismiss = h('button', { class: 'icon', 'aria-label': t.close, onclick: () => element.remove() }, icon('close'));
  const element = pinToast(icon('warning'), h('span', { role: 'alert' }, sentence), dismiss);
  element.classList.add('failed');
}

export async function attempt(work: () => unknown): Promise<void> {
  for (const slot of document.querySelectorAll('dialog .problem')) slot.textContent = '';
  try {
    await work();
  } catch (error) {
    report(error);
  }
}
