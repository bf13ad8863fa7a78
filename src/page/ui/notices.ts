import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';

const SHOWN_MS = 4000;

export interface Notice {
  readonly kind: 'done' | 'work' | 'failed';
  readonly text: Signal<string>;
  /** For work: how much of it is done, from 0 to 1, if that is known. */
  readonly share: Signal<number | undefined>;
  readonly stop?: () => void;
  end(): void;
}

export const notices: Signal<readonly Notice[]> = signal([]);

/** It stays until it is ended. */
export function pin(kind: Notice['kind'], text: string, stop?: () => void): Notice {
  const end = (): void => {
    notices.value = notices.value.filter((other) => other !== notice);
  };
  const notice: Notice = { kind, text: signal(text), share: signal(), stop, end };
  notices.value = [...notices.value.filter((other) => kind === 'work' || other.text.value !== text), notice];
  return notice;
}

export function say(sentence: string): void {
  setTimeout(pin('done', sentence).end, SHOWN_MS);
}
