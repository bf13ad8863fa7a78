import { afterAll } from 'vitest';

/** Returns what puts forward the clock by which this process's gateways judge their memory, until the file ends. */
export function useMovableClock(): (ms: number) => void {
  const realNow = performance.now.bind(performance);
  let passed = 0;
  afterAll(() => {
    performance.now = realNow;
  });
  return (ms) => {
    passed += ms;
    performance.now = () => realNow() + passed;
  };
}
