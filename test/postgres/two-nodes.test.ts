import { describe, expect, it, vi } from 'vitest';
import { type ClaimLevel, StateError } from '../../src/state/index.ts';
import { PostgresDatabase } from '../../src/state/postgres/database.ts';
import { checkRandomClaims } from '../state/contract/claims.ts';
import {
  at,
  credential,
  exclusive,
  lock,
  namesIn,
  noise,
  set,
  shared,
  startNode,
  tempFolder,
  waits,
} from '../state/support.ts';
import { runSql } from '../support/postgres.ts';
import { listen, openNode, SOON, twoNodes, usePostgres } from './support.ts';

const postgres = usePostgres();

const waitingLocks = async (url: string) => (await runSql(url, 'select from pg_locks where not granted')).length;

it('lets several nodes create the database at once', async () => {
  const url = await postgres().newDatabase();
  await Promise.all([1, 2, 3, 4].map(() => openNode(url)));
  expect(await runSql(url, 'select version from installation')).toEqual([{ version: 6 }]);
});

describe('caches', () => {
  it("see each of another node's writes after catching up, without a reload", async () => {
    const { a, b } = await twoNodes(postgres());
    await a.apply([set('/d/f', {})]);
    await b.cluster.catchUp();
    await b.nodes.at(at('/d/f'));
    const reads = vi.spyOn(PostgresDatabase.prototype, 'run');
    // Trips that are already under way must not stand in for a later one.
    const busy = setInterval(() => b.cluster.catchUp(), 0);
    try {
      for (let modified = 0; modified < 200; modified++) {
        const properties = [{ namespace: '', name: 'p', xml: noise(modified % 50 === 0 ? 9000 : 1) }];
        await a.apply([set('/d/f', { modified, properties })]);
        await b.cluster.catchUp();
        expect(await b.nodes.at(at('/d/f'))).toMatchObject({ modified, properties });
      }
      expect(reads).not.toHaveBeenCalled();
    } finally {
      clearInterval(busy);
      reads.mockRestore();
      await b.cluster.catchUp();
    }
  });

  it('follow trees, locks, share links, revocations and changes too large to send', async () => {
    const { a, b } = await twoNodes(postgres());
    const view = async () => {
      await b.cluster.catchUp();
      return [
        (await namesIn(b, '/to/sub')).length,
        (await b.locks.inTree('ann', 0)).length,
        (await b.shares.ownedBy('ann')).length,
        (await b.credentials.find('id'))?.id,
      ];
    };
    await a.apply([set('/from/sub/f', {})]);
    await a.credentials.save(credential('id'));
    expect(await view()).toEqual([0, 0, 0, 'id']);
    await a.apply([{ do: 'move', from: at('/from'), to: at('/to') }]);
    await a.locks.save(lock('t', '/a'));
    await a.apply([{ do: 'share', owner: 'ann', share: { token: 't', owner: 'ann', guest: 'bob', name: 'n' } }]);
    await a.credentials.remove('ann', 'id');
    expect(await view()).toEqual([1, 1, 1, undefined]);
    await a.apply([set('/to/sub/g', { properties: [{ namespace: '', name: 'p', xml: 'x'.repeat(300_000) }] })]);
    expect(await view()).toEqual([2, 1, 1, undefined]);
  });

  it('agree with the database after writes that race, in opposite orders', async () => {
    const { url, a, b } = await twoNodes(postgres());
    const { id } = await a.nodes.folderAt(at('/'));
    for (const node of [a, b]) await node.nodes.children(id);
    await Promise.all(
      Array.from({ length: 60 }, (_, modified) => {
        const effects = [set('/x', { modified }), set('/y', { modified }), set('/x', { modified }, 'bob')];
        return modified % 2 ? a.apply(effects) : b.apply(effects.toReversed());
      }),
    );
    const truth = (await (await openNode(url)).nodes.children(id)).byName;
    for (const node of [a, b]) {
      await node.cluster.catchUp();
      expect((await node.nodes.children(id)).byName).toEqual(truth);
    }
  });
});

it('counts failures across nodes', async () => {
  const { a, b } = await twoNodes(postgres());
  const results = await Promise.all([a, b, a, b, a, b].map((node) => node.throttle.fail('key', 0, 100)));
  expect(results.map(({ count }) => count).sort()).toEqual([1, 2, 3, 4, 5, 6]);
});

describe('messages', () => {
  it('arrive by topic and in order, and one too large as a reset', async () => {
    const { a, b } = await twoNodes(postgres());
    const [heard, other] = [listen(b.cluster), listen(b.cluster, 'other')];
    const messages = [{ path: '/\0😀\ud83d' }, 'same', 'same', 'x'.repeat(50_000)];
    for (const message of [...messages, 'x'.repeat(300_000)]) await a.cluster.publish('topic', message);
    await b.cluster.catchUp();
    expect(heard).toEqual([...messages, 'reset']);
    expect(other).toEqual([]);
  });

  it('reset a subscriber that throws, and still reach the others', async () => {
    const { a, b } = await twoNodes(postgres());
    const reset = vi.fn();
    b.cluster.subscribe('topic', (message: string) => JSON.parse(message), reset);
    const heard = listen(b.cluster);
    await a.cluster.publish('topic', '{');
    await b.cluster.catchUp();
    expect(reset).toHaveBeenCalledOnce();
    expect(heard).toEqual(['{']);
  });
});

describe('claims', () => {
  it('neither overlap nor deadlock', async () => {
    const { a, b } = await twoNodes(postgres());
    await checkRandomClaims([a.cluster, b.cluster]);
  });

  it("do not let one node's readers starve the other's writer", async () => {
    const { url, a, b } = await twoNodes(postgres());
    const first = await a.cluster.claim('paths', shared('k'));
    const writer = b.cluster.claim('paths', exclusive('k'));
    await expect.poll(() => waitingLocks(url), SOON).toBe(1);
    const reader = a.cluster.claim('paths', shared('k'));
    expect(await waits(reader)).toBe(true);
    first();
    (await writer)();
    await reader;
  });

  it('leave nothing taken or queued when a waiter gives up', async () => {
    const { url, a, b } = await twoNodes(postgres());
    await a.cluster.claim('paths', exclusive('k'));
    const controller = new AbortController();
    const others = ['1', '2', '3', '4', '5', '6'];
    const blocked = b.cluster.claim('paths', exclusive('k', ...others), controller.signal);
    await expect.poll(() => waitingLocks(url), SOON).toBe(1);
    controller.abort(new Error('gone'));
    await expect(blocked).rejects.toThrow('gone');
    (await a.cluster.claim('paths', exclusive(...others)))();
    await b.cluster.claim('paths', exclusive(...others));
    await expect.poll(() => waitingLocks(url), SOON).toBe(0);
  });

  it('take no more connections than three nodes can have', async () => {
    const url = await postgres().newDatabase();
    const { cluster, ping } = await openNode(url);
    const levels: ClaimLevel[] = ['content', 'paths', 'shape', 'once', 'write'];
    const work = async (level: ClaimLevel, index: number) => {
      const release = await cluster.claim(level, exclusive(`${index}`));
      await ping();
      release();
    };
    await Promise.all(levels.flatMap((level) => Array.from({ length: 40 }, (_, index) => work(level, index))));
    const others = 'select from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()';
    expect((await runSql(url, others)).length).toBeLessThanOrEqual(30);
  });
});

describe('a node that is killed', () => {
  it('frees its claims, and exactly one other node takes over its journal', async () => {
    const { url, a, b } = await twoNodes(postgres());
    const doomed = await startNode({ dataDir: tempFolder(), databaseUrl: url });
    const slot = a.cluster.claim('write', exclusive('tucha'));
    expect(await waits(slot)).toBe(true);
    expect(await a.journal.abandoned('ann')).toEqual([]);
    expect(await a.journal.adopt(doomed.journalId)).toBeUndefined();

    await doomed.kill();
    await slot;
    await expect.poll(() => b.journal.abandoned('ann'), SOON).toMatchObject([{ id: doomed.journalId, done: 2 }]);
    const adopted = await Promise.all([a, b].map((node) => node.journal.adopt(doomed.journalId)));
    expect(adopted.filter(Boolean)).toHaveLength(1);
    const loser = adopted[0] ? b : a;
    expect(await loser.journal.abandoned('ann')).toEqual([]);
    await expect(loser.journal.advance(doomed.journalId, 3, false)).rejects.toThrow(StateError);
  });
});
