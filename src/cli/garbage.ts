import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** The heap growth to allow. It exceeds the buffers that a transfer discards between two minor garbage collections. */
const HEADROOM_BYTES = 40 * 2 ** 20;
const LEAST_PERCENT = 20;

/**
 * Makes V8 start a full garbage collection after a roughly fixed growth of heap and buffers. V8's own growth factor is
 * too high for a large listing, and too low for a transfer after an idle period, which then mostly collects garbage.
 */
export function steadyHeapGrowth(): void {
  // Pretenuring would put some objects of each request in the old generation, where they keep the rest alive.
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
