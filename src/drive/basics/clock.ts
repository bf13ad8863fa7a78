/** Monotonic Unix milliseconds, precise enough to order two calls. */
export function now(): number {
  return performance.timeOrigin + performance.now();
}

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
