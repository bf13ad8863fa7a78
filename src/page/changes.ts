import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
/** Counts the changes that the page knows of. What is on the screen is loaded again after each. */
export const changes: Signal<number> = signal(0);

export function announceChange(): void {
  changes.value++;
}
