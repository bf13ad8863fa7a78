import type { VNode } from 'preact';
import { unanswered } from '../api.ts';
import { t } from '../text/index.ts';
import { Button } from './controls.tsx';
import { Icon } from './icons.tsx';
import type { Notice } from './notices.ts';
import { notices } from './notices.ts';

function Toast({ notice }: { readonly notice: Notice }): VNode {
  const { kind, text, share, stop, end } = notice;
  return (
    <div class={`toast ${kind}`}>
      {kind === 'failed' && <Icon name="warning" />}
      <span role={kind === 'failed' ? 'alert' : undefined}>{text.value}</span>
      {kind === 'work' && <progress key={share.value === undefined} value={share.value} aria-label={t.working} />}
      {stop && <Button label={t.stop} run={stop} />}
      {kind === 'failed' && <Button label={t.close} run={end} icon="close" look="icon" />}
    </div>
  );
}

export function Toasts(): VNode {
  return (
    <div class="toasts" role="status">
      {notices.value.map((notice) => (
        <Toast key={notice} notice={notice} />
      ))}
    </div>
  );
}

/** The style sheet shows it only once an answer is late. */
export function WaitingBar(): VNode | null {
  return unanswered.value > 0 ? <div class="waiting" role="progressbar" aria-label={t.waitingForServer} /> : null;
}
