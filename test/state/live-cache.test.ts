import { expect, it, vi } from 'vitest';
import { LiveCache } from '../../src/state/live-cache.ts';

const newCache = () => new LiveCache<string>({ maxBytes: 10_000, sizeOf: (value) => value.length });

it('shares a load, and applies the patches that came meanwhile in order', async () => {
  const cache = newCache();
  const load = vi.fn(async () => 'a');
  const gets = [cache.get('k', load), cache.get('k', load)];
  cache.patch('k', (value) => `${value}b`);
  cache.patch('k', (value) => `${value}c`);
  expect(await Promise.all(gets)).toEqual(['abc', 'abc']);
  expect(await cache.get('k', load)).toBe('abc');
  expect(load).toHaveBeenCalledOnce();
});

it.each<[string, (cache: LiveCache<string>) => void]>([
  ['forget', (cache) => cache.forget('k')],

  ['clear', (cache) => cache.clear()],
])('does not keep a load that %s overtook', async (_, overtake) => {
  const cache = newCache();
  let finish = (_: string) => {};
  const stale = cache.get('k', () => new Promise((resolve) => (finish = resolve)));
  overtake(cache);
  expect(await cache.get('k', async () => 'new')).toBe('new');
  finish('old');
  expect(await stale).toBe('old');
  expect(await cache.get('k', async () => 'loaded again')).toBe('new');
});

it('does not keep a failure', async () => {
  const cache = newCache();
  await expect(cache.get('k', () => Promise.reject(new Error('down')))).rejects.toThrow('down');
  expect(await cache.get('k', async () => 'up')).toBe('up');
});

it('stays within its bytes as values grow', async () => {
  const cache = newCache();
  await cache.get('old', async () => 'x'.repeat(5000));
  await cache.get('new', async () => '');
  cache.patch('new', () => 'x'.repeat(5000));
  const kept = (key) => cache.get(key, async () => '');
  expect([await kept('old'), (await kept('new')).length]).toEqual(['', 5000]);
  cache.patch('new', () => 'x'.repeat(20_000));
  expect(await kept('new')).toBe('');
});
