import { t } from '../text/index.ts';
import { choice, field } from '../ui/controls.ts';

const DAY_MS = 86_400_000;

/** A field for how long something lasts. `value` is the time of its end, if it has one. */
export function expiryChoice(): { readonly element: HTMLElement; value(): string | undefined } {
  const days = choice(t.lifetimes);
  days.value = 'never';
  return {
    element: field(t.expires, days),
    value: () =>
      days.value === 'never' ? undefined : new Date(Date.now() + Number(days.value) * DAY_MS).toISOString(),
  };
}
