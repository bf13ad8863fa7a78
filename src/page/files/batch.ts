import { announceChange } from '../changes.ts';
import { PageError, sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { watching } from '../ui/act.ts';
import { pin, say } from '../ui/notices.ts';
export interface BatchStep {
  readonly name: string;
  /** The path that the gateway's progress is shown for. */
  readonly path: string;
  readonly run: () => Promise<unknown>;
}

/** Runs the steps in turn and shows how far it is. It stops at the first failure, and says what was done by then. */
export async function runBatch(steps: readonly BatchStep[], summary?: (done: number) => string): Promise<number> {
  let [done, isStopped] = [0, false];
  const stop = (): void => {
    isStopped = true;
  };
  const notice = pin('work', t.working, steps.length > 1 ? stop : undefined);
  const show = (text: string, share = 0): void => {
    notice.text.value = text;
    notice.share.value = (done + share) / steps.length || undefined;
  };
  try {
    for (const { name, path, run } of steps) {
      if (isStopped) break;
      await watching(path, run(), show).catch((error) => {
        const rest = steps.length > 1 ? ` ${t.doneOf(done, steps.length)}` : '';
        throw new PageError(`${t.quoted(name)}: ${sentenceOf(error)}${rest}`);
      });
      done++;
      show(t.working);
    }
    if (done > 0 && summary) say(summary(done));
    return done;
  } finally {
    notice.end();
    announceChange();
  }
}
