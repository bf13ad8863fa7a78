import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { ComponentChildren } from 'preact';
/** A dialog, a menu or a preview that is open. */
export interface Layer<Result = unknown> {
  readonly id: string;
  /** Why its last action failed. */
  readonly problem: Signal<string>;
  readonly draw: () => ComponentChildren;
  close(result?: Result): void;
}

/** From the bottom up. */
export const layers: Signal<readonly Layer[]> = signal([]);
let count = 0;

/** Resolves when it closes: to undefined if it was dismissed. */
export function openLayer<Result = void>(
  draw: (layer: Layer<Result>) => ComponentChildren,
): Promise<Result | undefined> {
  return new Promise((resolve) => {
    const layer: Layer<Result> = {
      id: `layer-${++count}`,
      problem: signal(''),
      draw: () => draw(layer),
      close(result) {
        layers.value = layers.value.filter((other) => other !== layer);
        resolve(result);
      },
    };
    layers.value = [...layers.value, layer];
  });
}

export function closeLayers(): void {
  for (const layer of layers.value) layer.close();
}
