/** Unix milliseconds that never go back, finely enough to put two calls in order. */
export function now(): number {
  return performance.timeOrigin + performance.now();
}

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
