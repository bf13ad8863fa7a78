import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { OperationJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { announceChange } from '../changes.ts';
import { ending, isAbort, sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { layers } from './layers.ts';
import { pin } from './notices.ts';

// The one way in which the page does what a user asks for.

const POLL_MS = 700;

/** The keys of the actions that are under way. */
export const busy: Signal<readonly unknown[]> = signal([]);

/**
 * Runs an action, unless one with this key is still under way. A refusal stays on the screen until it is dismissed: in
 * the dialog that the action came from, if that is still open.
 */
export async function act(key: unknown, work: () => unknown): Promise<void> {
  if (busy.value.includes(key)) return;
  const layer = layers.value.at(-1);
  busy.value = [...busy.value, key];
  if (layer) layer.problem.value = '';
  try {
    await work();
  } catch (error) {
    if (isAbort(error) || ending.value) return;
    if (layer && layers.value.includes(layer)) layer.problem.value = sentenceOf(error);
    else pin('failed', sentenceOf(error));
  } finally {
    busy.value = busy.value.filter((other) => other !== key);
  }
}

/** Sends a change, and has the screen show whatever the gateway holds afterwards, also after a failure. */
export function change<Answer>(request: Promise<Answer>): Promise<Answer> {
  return request.finally(announceChange);
}

/** Shows how far the gateway is with its operation on a path, until the request ends. */
export async function watching<Answer>(
  path: string,
  request: Promise<Answer>,
  show: (text: string, share?: number) => void,
): Promise<Answer> {
  let isOver = false;
  async function look(): Promise<void> {
    const operations = isOver ? [] : await api.get<OperationJson[]>('operations').catch(() => []);
    const {
      stage,
      done = 0,
      total,
    } = operations.find((one) => one.path === path && one.stage !== 'waiting') ??
    operations.find((one) => one.path === path) ??
    {};
    if (isOver) return;
    if (stage) show(t.stages[stage](done, total ?? 0), total ? done / total : undefined);
    setTimeout(look, POLL_MS);
  }
  setTimeout(look, POLL_MS);
  return request.finally(() => {
    isOver = true;
  });
}

/** The same, in a notice of its own, and in `line` for a dialog that covers it. */
export function withProgress<Answer>(
  label: string,
  path: string,
  request: Promise<Answer>,
  line?: Signal<string>,
): Promise<Answer> {
  const notice = pin('work', label);
  const show = (text: string, share?: number): void => {
    notice.text.value = `${label} ${text}`;
    notice.share.value = share;
    if (line) line.value = text;
  };
  return watching(path, request, show).finally(notice.end);
}

/** A second click or a held key would act on whatever the first one has put in its place. */
export function ignoreRepeatedPresses(): void {
  function stop(event: Event): void {
    event.preventDefault();
    event.stopPropagation();
  }
  const mayRepeat = ({ target }: Event): boolean =>
    (target as Element).closest('input, .repeats, .check, summary') !== null;
  addEventListener('click', (event) => event.detail > 1 && !mayRepeat(event) && stop(event), { capture: true });
  addEventListener('keydown', (event) => event.repeat && ['Enter', 'Delete'].includes(event.key) && stop(event), {
    capture: true,
  });
}
