import { t } from '../text/index.ts';
import { type Child, h } from './dom.ts';
import { type IconName, icon } from './icons.ts';
import { attempt } from './toast.ts';

const COPIED_MS = 1500;

interface ButtonOptions {
  readonly icon?: IconName;
  /** `icon` hides the label from the eye, not from a screen reader. */
  readonly look?: 'primary' | 'danger' | 'icon';
}

/** Ignores further calls while the work goes on, and reports its failure. `disabled` would lose the focus. */
export function oneAtATime(control: HTMLElement, work: () => unknown): () => Promise<void> {
  return async () => {
    if (control.hasAttribute('aria-busy')) return;
    control.setAttribute('aria-busy', 'true');
    await attempt(work);
    control.removeAttribute('aria-busy');
  };
}

export function button(
  label: string,
  work: (button: HTMLElement) => unknown,
  options: ButtonOptions = {},
): HTMLButtonElement {
  const attributes = { type: 'button', class: options.look, title: options.icon && label };
  const element = h('button', attributes, options.icon && icon(options.icon), h('span', {}, label));
  element.onclick = oneAtATime(element, () => work(element));
  return element;
}

export function field(label: string, control: HTMLElement, hint?: string): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, label), control, hint && h('small', {}, hint));
}

export function choice(options: Readonly<Record<string, string>>): HTMLSelectElement {
  return h('select', {}, ...Object.entries(options).map(([value, label]) => h('option', { value }, label)));
}

/** A command or a setting to take elsewhere, shown whole. */
export function copyBlock(label: string, value: string): HTMLElement {
  const text = h('code', {}, value);
  return withCopyButton(label, value, text, () => getSelection()?.selectAllChildren(text));
}

/** An address or a password to take elsewhere, on one line. */
export function copyField(label: string, value: string): HTMLElement {
  const text = h('input', { value, readonly: true, spellcheck: 'false', 'aria-label': label });
  return withCopyButton(label, value, text, () => text.select());
}

function withCopyButton(label: string, value: string, text: HTMLElement, select: () => void): HTMLElement {
  const said = h('span', { class: 'copied', role: 'status' });
  async function copy(): Promise<void> {
    select();
    // Over plain HTTP there is no clipboard object, only the older command.
    await (navigator.clipboard?.writeText(value) ?? Promise.reject()).catch(() => document.execCommand('copy'));
    said.textContent = t.copied;
    setTimeout(() => said.replaceChildren(), COPIED_MS);
  }
  return h('div', { class: 'copy' }, text, said, button(t.copyThis(label), copy, { icon: 'copy', look: 'icon' }));
}

export function labelledCopyField(label: string, value: string): HTMLElement {
  return h('div', { class: 'field' }, h('span', {}, label), copyField(label, value));
}

export function emptyState(picture: IconName, sentence: string, ...more: Child[]): HTMLElement {
  return h('div', { class: 'empty' }, icon(picture), h('p', {}, sentence), ...more);
}

/** A line of a short list: what it is, a note on it, and what can be done with it. */
export function item(picture: IconName, title: Child, note: Child, ...controls: Child[]): HTMLElement {
  const text = h('div', { class: 'item-text' }, h('bdi', {}, title), note && h('small', {}, note));
  return h('li', { class: 'item' }, icon(picture), text, h('div', { class: 'item-controls' }, ...controls));
}
