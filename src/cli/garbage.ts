import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** So much outlives one collection only while a large listing is being built. */
const QUICK_GROWTH_BYTES = 4 * 2 ** 20;
const CALM_MS = 3000;

/**
 * V8 lets garbage grow to three times what is alive, and a large listing leaves much of it. A tighter limit must not
 * stay: buffers count against it too, so a transfer would spend most of its time in full collections.
 */
export function limitGarbageWhileHeapGrows(): void {
  let before = Number.POSITIVE_INFINITY;
  let calm: NodeJS.Timeout | undefined;
  const loosen = (): void => {
    calm = undefined;
    setFlagsFromString('--heap-growing-percent=0');
  };
  new PerformanceObserver(() => {
    const used = getHeapStatistics().used_heap_size;
    if (used - before > QUICK_GROWTH_BYTES) {
      if (!calm) setFlagsFromString('--heap-growing-percent=30');
      calm = calm?.refresh() ?? setTimeout(loosen, CALM_MS).unref();
    }
    before = used;
  }).observe({ type: 'gc' });
}
