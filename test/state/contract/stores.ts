import { describe, expect, it } from 'vitest';
import type { State } from '../../../src/state/index.ts';
import { at, type Backend, credential, DAY, lock, noise, openNew, spyOnReads } from '../support.ts';

const lockedPaths = async (state: State, owner = 'ann') =>
  (await state.locks.inTree(owner, 0)).map(({ place }) => place.path).sort();

export function storesContract(backend: Backend) {
  describe('dates', () => {
    it('knows the one version of a date, or that there were two', async () => {
      const { dates, apply } = await openNew(backend);
      for (const date of [-1, 0, 8_640_000_000_000]) {
        expect(await dates.versionAt(at('/a'), date)).toBeUndefined();
        await dates.note(at('/a'), date, 'one');
        await apply([{ do: 'date', place: at('/a'), date, version: 'one' }]);
        expect(await dates.versionAt(at('/a'), date)).toBe('one');
        await dates.note(at('/a'), date, 'two');
        await apply([{ do: 'date', place: at('/a'), date, version: 'one' }]);
        expect(await dates.versionAt(at('/a'), date)).toBe('ambiguous');
      }
      expect(await dates.versionAt(at('/a', 'bob'), 0)).toBeUndefined();
    });

    it('writes a repeated note once, and keeps it for 30 days', async () => {
      const { dates, apply, prune } = await openNew(backend);
      await apply([{ do: 'date', place: at('/b'), date: 1, version: 'v' }]);
      const queries = spyOnReads(backend);
      for (const path of ['/a', '/a', '/b']) await dates.note(at(path), 1, 'v');
      expect(queries).toHaveBeenCalledOnce();
      await prune(Date.now() + 30 * DAY);
      expect(await dates.versionAt(at('/a'), 1)).toBe('v');
      await prune(Date.now() + 32 * DAY);
      expect(await dates.versionAt(at('/a'), 1)).toBeUndefined();
    });

    it('prunes more than one batch', async () => {
      const { dates, apply, prune } = await openNew(backend);
      await apply(Array.from({ length: 1001 }, (_, date) => ({ do: 'date', place: at('/a'), date, version: 'v' })));
      await prune(Date.now() + 32 * DAY);
      for (const date of [0, 1000]) expect(await dates.versionAt(at('/a'), date)).toBeUndefined();
    });
  });

  describe('locks', () => {
    it('saves, renews, expires and removes', async () => {
      const { locks, prune } = await openNew(backend);
      const guests = lock('t1', `/\0${noise(1360)}`, { holder: 'bob', deep: false, shared: true });
      await locks.save(guests);
      expect(await locks.inTree('ann', 999)).toStrictEqual([guests]);
      const reads = spyOnReads(backend);
      expect(await locks.inTree('ann', 1000)).toEqual([]);
      expect(reads).not.toHaveBeenCalled();
      expect(await locks.inTree('bob', 0)).toEqual([]);
      expect(await locks.countHeldBy('bob', 999)).toBe(1);
      expect(await locks.countHeldBy('bob', 1000)).toBe(0);
      expect(await locks.countHeldBy('ann', 0)).toBe(0);

      await locks.save({ ...guests, expires: 2000 });
      await locks.save(lock('t2', '/b'));
      expect(await locks.inTree('ann', 0)).toHaveLength(2);
      await prune(1000);
      expect(await locks.inTree('ann', 0)).toEqual([{ ...guests, expires: 2000 }]);
      await locks.remove(guests);
      expect(await locks.inTree('ann', 0)).toEqual([]);
    });

    it('follows unlock and relock, in the subtree only', async () => {
      const state = await openNew(backend);
      const paths = ['/', '//s', '//s/x', '/A/x', '/a', '/a/x', '/ab'];
      for (const [index, path] of paths.entries()) await state.locks.save(lock(`t${index}`, path));
      expect(await lockedPaths(state)).toEqual(paths);
      expect(await lockedPaths(state, 'bob')).toEqual([]);
      await state.apply([{ do: 'unlock', place: at('/a'), belowOnly: true }]);
      expect(await lockedPaths(state)).toEqual(paths.filter((path) => path !== '/a/x'));
      await state.apply([{ do: 'unlock', place: at('/') }]);
      expect(await lockedPaths(state)).toEqual(['//s', '//s/x']);
      await state.apply([{ do: 'relock', holder: 'eve', from: at('//s'), to: at('/other') }]);
      await state.apply([{ do: 'relock', holder: 'ann', from: at('//s'), to: at('/team', 'bob') }]);
      expect(await lockedPaths(state)).toEqual([]);
      expect(await lockedPaths(state, 'bob')).toEqual(['/team', '/team/x']);
    });
  });

  describe('shares', () => {
    it('joins what the owner and the guest have learnt of one token', async () => {
      const { shares, apply } = await openNew(backend);
      const share = { token: 't', owner: 'ann', guest: 'bob', name: noise(1300) };
      await apply([{ do: 'share', owner: 'ann', share: { ...share, path: '/a' } }]);
      expect([await shares.ownedBy('ann'), await shares.mountedBy('bob')]).toEqual([[{ ...share, path: '/a' }], []]);
      await apply([{ do: 'share', owner: 'ann', share: { ...share, mount: '/m' } }]);
      expect(await shares.mountedBy('bob')).toEqual([{ ...share, path: '/a', mount: '/m' }]);
      await shares.remove(share);
      expect([await shares.ownedBy('ann'), await shares.mountedBy('bob')]).toEqual([[], []]);
    });
  });

  describe('credentials', () => {
    it('finds from the cache, until the owner revokes', async () => {
      const { credentials } = await openNew(backend);
      const saved = credential('id', { exempt: '*.lock', expires: 4_102_444_800_000 });
      expect(await credentials.find('id')).toBeUndefined();
      await credentials.save(saved);
      const reads = spyOnReads(backend);
      expect(await credentials.find('id')).toStrictEqual(saved);
      expect(await credentials.remove('bob', 'id')).toBe(false);
      expect(await credentials.find('id')).toStrictEqual(saved);
      expect(reads).toHaveBeenCalledOnce();
      expect(await credentials.remove('ann', 'id')).toBe(true);
      expect(await credentials.find('id')).toBeUndefined();
      expect(await credentials.find('\0')).toBeUndefined();
    });

    it('lists by account and kind, and prunes expired links only', async () => {
      const { credentials, prune } = await openNew(backend);
      const passwords = [credential('z', { created: 1, expires: 5 }), credential('a', { created: 2 })];
      const links = [credential('l1', { kind: 'link', expires: 5 }), credential('l2', { kind: 'link', expires: 6 })];
      for (const each of [...links, ...passwords, credential('b', { account: 'bob' })]) await credentials.save(each);
      expect(await credentials.find('l1')).toBeDefined();
      await prune(5);
      expect(await credentials.find('l1')).toBeUndefined();
      expect(await credentials.listFor('ann', 'link')).toStrictEqual(links.slice(1));
      expect(await credentials.listFor('ann', 'app-password')).toStrictEqual(passwords);
    });
  });

  describe('throttle', () => {
    it('counts atomically in a fixed window', async () => {
      const { throttle } = await openNew(backend);
      const [key, now] = [`\0${noise(3000)}`, 1_700_000_000_000];
      expect(await throttle.fail(key, now, 100)).toEqual({ count: 1, until: now + 100 });
      const results = await Promise.all([1, 2, 3, 4].map((later) => throttle.fail(key, now + later, 100)));
      expect(results.map(({ count }) => count).sort()).toEqual([2, 3, 4, 5]);
      expect(await throttle.failures(key, now + 99)).toEqual({ count: 5, until: now + 100 });
      expect(await throttle.failures(`${key}.`, now)).toEqual({ count: 0, until: 0 });
      expect(await throttle.failures(key, now + 100)).toEqual({ count: 0, until: 0 });
      expect(await throttle.fail(key, now + 100, 100)).toEqual({ count: 1, until: now + 200 });
    });

    it('forgives, clears and prunes', async () => {
      const { throttle, prune } = await openNew(backend);
      for (const key of ['a', 'a', 'b', 'c']) await throttle.fail(key, 0, 100);
      await throttle.forgive('a');
      expect(await throttle.failures('a', 0)).toEqual({ count: 1, until: 100 });
      await throttle.forgive('a');
      await throttle.forgive('a');
      expect(await throttle.fail('a', 50, 100)).toEqual({ count: 1, until: 150 });
      await throttle.clear('b');
      expect((await throttle.failures('b', 0)).count).toBe(0);
      await prune(100);
      expect((await throttle.failures('c', 0)).count).toBe(0);
      expect((await throttle.failures('a', 0)).count).toBe(1);
    });
  });
}
