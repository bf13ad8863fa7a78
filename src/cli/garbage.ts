import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** More than the buffers that a transfer leaves between two quick collections. */
const HEADROOM_BYTES = 40 * 2 ** 20;
const LEAST_PERCENT = 20;

/**
 * V8 starts a full collection when the heap and the buffers have grown by a share of what is alive. Its own choice is
 * too much for a large listing, and too little for a transfer after a quiet spell, which then does little but collect.
 * This keeps the growth at a fixed size instead.
 */
export function steadyHeapGrowth(): void {
  // V8 would take some objects of each request for long-lived, and those would keep all the rest.
  setFlagsFromString('--no-allocation-site-pretenuring');
  let current = 0;
  new PerformanceObserver(() => {
    const old = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('new_'));
    const used = old.reduce((sum, space) => sum + space.space_used_size, 0);
    const percent = Math.max(LEAST_PERCENT, 10 * Math.round((10 * HEADROOM_BYTES) / used));
    if (percent !== current) setFlagsFromString(`--heap-growing-percent=${percent}`);
    current = percent;
  }).observe({ type: 'gc' });
}
