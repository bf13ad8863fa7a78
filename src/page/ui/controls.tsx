import type { Signal } from '@preact/signals';
import { useSignal } from '@preact/signals';
import type {
  AnchorHTMLAttributes,
  ButtonHTMLAttributes,
  ComponentChildren,
  InputHTMLAttributes,
  RefObject,
  RenderableProps,
  TargetedMouseEvent,
  VNode,
} from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { isPlainClick, navigate } from '../router.ts';
import { t } from '../text/index.ts';
import { act, busy } from './act.ts';
import type { IconName } from './icons.tsx';
import { Icon } from './icons.tsx';

const COPIED_MS = 1500;

interface ButtonProps extends Pick<ButtonHTMLAttributes, 'aria-pressed' | 'aria-expanded' | 'autofocus' | 'class'> {
  readonly label: string;
  readonly run: (button: HTMLElement) => unknown;
  readonly icon?: IconName;
  /** `icon` hides the label from the eye, not from a screen reader. */
  readonly look?: 'primary' | 'danger' | 'icon';
  /** Enter in its form presses it. */
  readonly submits?: boolean;
  /** Buttons with one key share one action at a time. */
  readonly actionKey?: unknown;
}

/** It is busy while its action runs. `disabled` would lose the focus. */
export function Button({ label, run, icon, look, submits, actionKey, class: more, ...attributes }: ButtonProps): VNode {
  const own = useRef(null);
  const key = actionKey ?? own;
  function onClick(event: TargetedMouseEvent<HTMLButtonElement>): void {
    const button = event.currentTarget;
    event.preventDefault();
    if (!submits || button.form?.reportValidity() !== false) void act(key, () => run(button));
  }
  return (
    <button
      {...attributes}
      type={submits ? 'submit' : 'button'}
      class={[look, more].join(' ')}
      title={icon && label}
      aria-busy={busy.value.includes(key) || undefined}
      onClick={onClick}
    >
      {icon && <Icon name={icon} />}
      <span>{label}</span>
    </button>
  );
}

/** A link that changes the view without loading the page again, so that uploads go on. */
export function RouteLink({ href, ...rest }: AnchorHTMLAttributes & { readonly href: string }): VNode {
  function onClick(event: MouseEvent): void {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    navigate(href);
  }
  return <a {...rest} href={href} onClick={onClick} />;
}

export function Field({ label, hint, children }: RenderableProps<{ label: string; hint?: string }>): VNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among its children
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

export function TextInput({ text, ...rest }: InputHTMLAttributes & { readonly text: Signal<string> }): VNode {
  return (
    <input
      autocomplete="off"
      spellcheck={false}
      {...rest}
      value={text.value}
      onInput={({ currentTarget }) => {
        text.value = currentTarget.value;
      }}
    />
  );
}

export function Choice({
  chosen,
  options,
}: {
  readonly chosen: Signal<string>;
  readonly options: Readonly<Record<string, string>>;
}): VNode {
  return (
    <select
      value={chosen.value}
      onChange={({ currentTarget }) => {
        chosen.value = currentTarget.value;
      }}
    >
      {Object.entries(options).map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function Checkbox({
  label,
  isOn,
  isLocked,
  set,
}: {
  readonly label: string;
  readonly isOn: boolean;
  readonly isLocked?: boolean;
  readonly set: (isOn: boolean) => unknown;
}): VNode {
  return (
    <label class="option">
      <input
        type="checkbox"
        checked={isOn}
        onClick={(event) => isLocked && event.preventDefault()}
        onChange={({ currentTarget }) => set(currentTarget.checked)}
      />
      {label}
    </label>
  );
}

interface CopyProps {
  readonly label: string;
  readonly value: string;
  /** A command or a setting, which is shown whole. Others take one line. */
  readonly isBlock?: boolean;
}

/** Something to take elsewhere. */
export function Copy({ label, value, isBlock }: CopyProps): VNode {
  const said = useSignal('');
  async function copy({ parentElement }: HTMLElement): Promise<void> {
    const text = parentElement?.firstElementChild as HTMLElement;
    if (text instanceof HTMLInputElement) text.select();
    else getSelection()?.selectAllChildren(text);
    // Over plain HTTP there is no clipboard object, only the older command.
    await (navigator.clipboard?.writeText(value) ?? Promise.reject()).catch(() => document.execCommand('copy'));
    said.value = t.copied;
    setTimeout(() => {
      said.value = '';
    }, COPIED_MS);
  }
  return (
    <div class="copy">
      {isBlock ? <code>{value}</code> : <input value={value} readOnly spellcheck={false} aria-label={label} />}
      <span class="copied" role="status">
        {said.value || undefined}
      </span>
      <Button label={t.copyThis(label)} run={copy} icon="copy" look="icon" />
    </div>
  );
}

export function LabelledCopy(props: CopyProps): VNode {
  return (
    <div class="field">
      <span>{props.label}</span>
      <Copy {...props} />
    </div>
  );
}

export function Empty({
  icon,
  text,
  children,
  class: more,
}: RenderableProps<{ icon: IconName; text: string; class?: string }>): VNode {
  return (
    <div class={`empty ${more ?? ''}`}>
      <Icon name={icon} />
      <p>{text}</p>
      {children}
    </div>
  );
}

/** A line of a short list: what it is, a note on it, and what can be done with it. */
export function Item({
  icon,
  title,
  note,
  children,
}: RenderableProps<{ icon: IconName; title: ComponentChildren; note?: ComponentChildren }>): VNode {
  return (
    <li class="item">
      <Icon name={icon} />
      <div class="item-text">
        <bdi>{title}</bdi>
        {note && <small>{note}</small>}
      </div>
      <div class="item-controls">{children}</div>
    </li>
  );
}

/** For the element that takes the keyboard when its view opens. */
export function useFocus<Target extends HTMLElement>(): RefObject<Target | null> {
  const ref = useRef<Target>(null);
  useLayoutEffect(() => ref.current?.focus({ preventScroll: true }), []);
  return ref;
}
