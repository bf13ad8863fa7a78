import { t } from '../text/index.ts';
import { button, oneAtATime } from './controls.ts';
import { type Child, h } from './dom.ts';

let dialogs = 0;

/** Shows it modally, and resolves when it has closed and is gone. */
export function showModal(dialog: HTMLDialogElement): Promise<void> {
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.remove())));
}

export interface Submit<Result> {
  readonly label: string;
  readonly look?: 'danger';
  /** If it throws, the dialog stays open and says why. */
  readonly work: () => Result | Promise<Result>;
}

/** The first of `submits` is what Enter does. Undefined if the dialog is dismissed. */
export async function openDialog<Result>(
  title: string,
  content: readonly Child[],
  ...submits: Submit<Result>[]
): Promise<Result | undefined> {
  const id = `dialog-${++dialogs}`;
  let result: Result | undefined;
  const buttons = submits.map(({ label, look, work }, index) => {
    const element = h('button', { type: 'submit', class: look ?? (index === 0 && 'primary') }, label);
    element.onclick = oneAtATime(element, async () => {
      if (!form.reportValidity()) return;
      result = await work();
      dialog.close();
    });
    return element;
  });
  const dismiss = button(submits.length > 0 ? t.cancel : t.close, () => dialog.close());
  const form = h(
    'form',
    { onsubmit: (event) => event.preventDefault() },
    h('h2', { id }, title),
    ...content,
    h('p', { class: 'problem', role: 'alert' }),
    h('div', { class: 'buttons' }, ...buttons, dismiss),
  );
  const dialog = h('dialog', { class: 'box', 'aria-labelledby': id }, form);
  await showModal(dialog);
  return result;
}

export async function confirm(title: string, sentence: string, label: string): Promise<boolean> {
  return (await openDialog(title, [h('p', {}, sentence)], { label, look: 'danger', work: () => true })) ?? false;
}
