import type { View } from '../router.ts';
import { type Child, h } from '../ui/dom.ts';

/** A view with a title, one button, a sentence that explains it, and its content. */
export function frame(title: string, control: Child, introduction: string, ...content: Child[]): View {
  const focus = h('h1', { tabindex: -1 }, title);
  const heading = h('div', { class: 'heading' }, h('div', { class: 'titles' }, focus), control);
  const column = h('div', { class: 'column' }, heading, h('p', { class: 'introduction' }, introduction), ...content);
  return { title, focus, element: h('div', { class: 'plain' }, column) };
}
