import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { announceChange, changes } from '../changes.ts';
import { sentenceOf } from '../errors.ts';
import { t } from '../text/index.ts';
import { Button, Empty } from './controls.tsx';
export interface Loading<Value> {
  /** Both are undefined until the first answer. */
  readonly value?: Value;
  readonly error?: unknown;
}

/** Asks again after each change, and for a new `version`. While it does, the last answer stays, unless `key` has changed. */
export function useLoaded<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  key: unknown = '',
  version?: unknown,
): Loading<Value> {
  const [answer, setAnswer] = useState<Loading<Value> & { readonly key?: unknown }>({});
  const count = changes.value;
  // `key` and `version` stand for all that `load` depends on.
  useLayoutEffect(() => {
    const outdated = new AbortController();
    load(outdated.signal)
      .then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      )
      .then((outcome) => outdated.signal.aborted || setAnswer({ ...outcome, key }));
    return () => outdated.abort();
  }, [key, version, count]);
  return answer.key === key ? answer : {};
}

/** What is shown until there is a value. */
export function Pending({ error }: Loading<unknown>): VNode {
  if (error === undefined) return <p class="loading">{t.loading}</p>;
  return (
    <Empty icon="warning" text={sentenceOf(error)}>
      <Button label={t.retry} run={announceChange} />
    </Empty>
  );
}

export function Loaded<Value>({
  from,
  children,
}: {
  readonly from: Loading<Value>;
  readonly children: (value: Value) => ComponentChildren;
}): VNode {
  return (
    <div class="loaded" tabIndex={-1}>
      {from.value === undefined ? <Pending {...from} /> : children(from.value)}
    </div>
  );
}
