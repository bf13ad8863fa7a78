import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Cluster } from '../../../src/state/index.ts';
import { type Backend, exclusive, openNew, shared, waits } from '../support.ts';

/** Runs random claims on the given nodes at once. All must end, and no two that clash may overlap. */
export async function checkRandomClaims(clusters: Cluster[]) {
  const claim = fc.record({ key: fc.constantFrom('a', 'b', 'c', '\0'), exclusive: fc.boolean() });
  const jobs = fc.sample(fc.array(claim, { maxLength: 4 }), { seed: 2518, numRuns: 200 });
  const running = new Set<(typeof jobs)[number]>();
  const clashes: unknown[] = [];
  await Promise.all(
    jobs.map(async (claims, index) => {
      const release = await (clusters[index % clusters.length] as Cluster).claim('paths', claims);
      const held = [...running].flat();
      clashes.push(...claims.filter((a) => held.some((b) => a.key === b.key && (a.exclusive || b.exclusive))));
      running.add(claims);
      for (let turn = 0; turn < 20; turn++) await setImmediate();
      running.delete(claims);
      release();
    }),
  );
  expect(clashes).toEqual([]);
}

export function claimsContract(backend: Backend) {
  it('lets readers share, and no later reader overtake a writer', async () => {
    const { cluster } = await openNew(backend);
    const first = await cluster.claim('paths', shared('a'));
    const second = await cluster.claim('paths', shared('a'));
    const writer = cluster.claim('paths', exclusive('a'));
    const reader = cluster.claim('paths', shared('a'));
    first();
    first();
    expect(await waits(Promise.race([writer, reader]))).toBe(true);
    second();
    const release = await writer;
    expect(await waits(reader)).toBe(true);
    release();
    await reader;
  });

  it('keeps keys and levels apart', async () => {
    const { cluster } = await openNew(backend);
    await cluster.claim('paths', exclusive('a'));
    await expect(cluster.claim('paths', exclusive('A'))).resolves.toBeTypeOf('function');
    await expect(cluster.claim('shape', exclusive('a'))).resolves.toBeTypeOf('function');
  });

  it('gives up on a signal, and leaves nothing taken', async () => {
    const { cluster } = await openNew(backend);
    const reason = new Error('gone');
    await expect(cluster.claim('paths', exclusive('a'), AbortSignal.abort(reason))).rejects.toBe(reason);
    await cluster.claim('paths', shared('b'));
    const controller = new AbortController();
    const blocked = cluster.claim('paths', exclusive('a', 'b'), controller.signal);
    expect(await waits(blocked)).toBe(true);
    const behind = cluster.claim('paths', shared('a', 'b'));
    controller.abort(reason);
    await expect(blocked).rejects.toBe(reason);
    await behind;
  });

  it('keeps a claim whose signal fires after the grant', async () => {
    const { cluster } = await openNew(backend);
    const controller = new AbortController();
    const release = await cluster.claim('paths', exclusive('a'), controller.signal);
    controller.abort();
    const next = cluster.claim('paths', exclusive('a'));
    expect(await waits(next)).toBe(true);
    release();
    await next;
  });

  it('neither overlaps nor deadlocks', async () => checkRandomClaims([(await openNew(backend)).cluster]));

  it('does not hear itself', async () => {
    const { cluster } = await openNew(backend);
    const heard: unknown[] = [];
    cluster.subscribe('topic', heard.push.bind(heard), () => heard.push('reset'));
    await cluster.publish('topic', 1);
    await cluster.catchUp();
    expect(heard).toEqual([]);
  });
}
