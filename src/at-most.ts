/** Options for an `LRUCache` of up to `count` entries. Its own option `max` would allocate room for all of them at once. */
export function atMost(count: number): { maxSize: number; sizeCalculation: () => number } {
  return { maxSize: count, sizeCalculation: () => 1 };
}
