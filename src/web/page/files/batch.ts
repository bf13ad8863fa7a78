import { announceChange } from '../changes.ts';
import { PageError, sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { pinToast, toast } from '../ui/toast.ts';

export interface Step {
  readonly name: string;
  readonly run: () => Promise<unknown>;
}

/** Runs the steps in turn and shows how far it is. It stops at the first failure, and says what was done by then. */
export async function runBatch(steps: readonly Step[], summary: (done: number) => string): Promise<void> {
  let done = 0;
  let stopped = false;
  const stop = (): void => {
    stopped = true;
  };
  const progress = h('progress', { max: steps.length, 'aria-label': t.working });
  const waiting = pinToast(t.working, progress, steps.length > 1 && button(t.stop, stop));
  try {
    for (const { name, run } of steps) {
      if (stopped) break;
      await run().catch((error) => {
        const rest = steps.length > 1 ? ` ${t.doneOf(done, steps.length)}` : '';
        throw new PageError(`${t.quoted(name)}: ${sentenceOf(error)}${rest}`);
      });
      progress.value = ++done;
    }
    if (done > 0) toast(summary(done));
  } finally {
    waiting.remove();
    announceChange();
  }
}
