import type { TargetedKeyboardEvent, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { act } from './act.ts';
import { Modal } from './dialog.tsx';
import type { IconName } from './icons.tsx';
import { Icon } from './icons.tsx';
import type { Layer } from './layers.ts';
import { openLayer } from './layers.ts';
export interface Action {
  readonly label: string;
  readonly icon: IconName;
  readonly run: () => unknown;
  /** What it acts on. It is not begun again for the same while it runs. */
  readonly subject?: string;
}

const MARGIN = 8;
const STEPS: Readonly<Record<string, number>> = { ArrowDown: 1, ArrowUp: -1 };

export function keyOfAction({ label, subject }: Action): string {
  return `${label} ${subject}`;
}

interface Props {
  readonly layer: Layer;
  readonly label: string;
  readonly actions: readonly Action[];
  readonly anchor: DOMRect;
}

function Menu({ layer, label, actions, anchor }: Props): VNode {
  useLayoutEffect(() => {
    const dialog = document.getElementById(layer.id) as HTMLElement;
    const top = Math.min(anchor.bottom, innerHeight - dialog.offsetHeight - MARGIN);
    dialog.style.setProperty('--left', `${Math.max(MARGIN, anchor.right - dialog.offsetWidth)}px`);
    dialog.style.setProperty('--top', `${Math.max(MARGIN, top)}px`);
  }, [layer, anchor]);
  function onKeyDown(event: TargetedKeyboardEvent<HTMLElement>): void {
    const [step, items] = [STEPS[event.key], [...event.currentTarget.querySelectorAll('button')]];
    if (!step) return;
    event.preventDefault();
    items.at((items.indexOf(document.activeElement as HTMLButtonElement) + step) % items.length)?.focus();
  }
  function choose(action: Action): void {
    layer.close();
    void act(keyOfAction(action), action.run);
  }
  return (
    <Modal
      layer={layer}
      class="menu"
      aria-label={label}
      onKeyDown={onKeyDown}
      onClick={({ target, currentTarget }) => target === currentTarget && layer.close()}
    >
      <bdi>{label}</bdi>
      <div role="menu" aria-label={label}>
        {actions.map((action) => (
          <button key={action.label} type="button" role="menuitem" onClick={() => choose(action)}>
            <Icon name={action.icon} />
            {action.label}
          </button>
        ))}
      </div>
    </Modal>
  );
}

/** Hangs from the anchor's lower right corner. On a phone the style sheet makes it a sheet at the bottom. */
export function openMenu(label: string, actions: readonly Action[], anchor: DOMRect): void {
  void openLayer((layer) => <Menu layer={layer} label={label} actions={actions} anchor={anchor} />);
}
