import { inspect } from 'node:util';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type State, StateError } from '../../src/state/index.ts';
import { at, credential, exclusive, lock, open, set, tempFolder, waits } from '../state/support.ts';
import { runSql } from '../support/postgres.ts';
import { listen, openNode, SOON, startCable, usePostgres } from './support.ts';

const postgres = usePostgres();

const everyCall = (state: State) => [
  state.ping(),
  state.apply([set('/a', { modified: 1 })]),
  state.nodes.at(at('/a')),
  state.nodes.children('id'),
  state.history.versions('id'),
  state.nodes.localContent('id'),
  state.dates.note(at('/a'), 1, 'v'),
  state.dates.versionAt(at('/a'), 1),
  state.locks.inTree('ann', 0),
  state.locks.save(lock('t', '/a')),
  state.journal.begin('bob', 'plan'),
  state.journal.abandoned('ann'),
  state.shares.ownedBy('ann'),
  state.credentials.find('id'),
  state.throttle.fail('key', 0, 1),
  state.cluster.claim('paths', exclusive('k')).then((release) => release()),
  state.cluster.publish('topic', 1),
  state.cluster.catchUp(),
];

async function expectAllToFail(calls: Promise<unknown>[]) {
  const results = await Promise.allSettled(calls);
  expect(results).toEqual(calls.map(() => ({ status: 'rejected', reason: expect.any(StateError) })));
  return results;
}

async function nodeOnCable() {
  const url = await postgres().newDatabase();
  const cable = await startCable(url);
  return { cable, node: await openNode(cable.url), other: await openNode(url) };
}

it('fails every call while the server is down, and works when it is back', async () => {
  const databaseUrl = await postgres().newDatabase();
  const lines: string[] = [];
  const state = await open({
    dataDir: tempFolder(),
    databaseUrl,
    log: pino({}, { write: (line) => lines.push(line) }),
  });
  const heard = listen(state.cluster);
  await Promise.all(everyCall(state));
  const [parked, running] = [await state.journal.begin('ann', '1'), await state.journal.begin('ann', '2')];
  const release = await state.cluster.claim('write', exclusive('tucha'));
  const waiting = state.cluster.claim('write', exclusive('tucha')).catch((error) => error);

  onTestFinished(() => postgres().start());
  await postgres().stop();
  expect(await waiting).toBeInstanceOf(StateError);
  const failures = await expectAllToFail([...everyCall(state), state.journal.advance(running, 1, false)]);
  await state.journal.park(parked);
  release();

  await postgres().start();
  await Promise.all(everyCall(state));
  await state.cluster.claim('write', exclusive('tucha'));
  await state.journal.advance(running, 1, false);
  expect(await state.journal.abandoned('ann')).toMatchObject([{ id: parked }]);
  expect(heard).toEqual(['reset', 'reset']);
  expect(lines.join()).toMatch(/Lost the connection.*is back/s);
  expect(inspect([lines, failures], { depth: null, showHidden: true })).not.toContain(new URL(databaseUrl).password);
});

it('gives up on a server that has gone silent', async () => {
  const { cable, node, other } = await nodeOnCable();
  await Promise.all([1, 2, 3].map(() => node.ping()));
  await other.cluster.claim('write', exclusive('tucha'));
  const waiting = node.cluster.claim('write', exclusive('tucha'));
  expect(await waits(waiting)).toBe(true);
  cable.silence();
  await expectAllToFail([waiting, ...everyCall(node), ...everyCall(node)]);
  cable.mend();
  await expect.poll(() => Promise.all(everyCall(node)), SOON).toBeDefined();
});

it('closes while the server is silent', async () => {
  const { cable, node } = await nodeOnCable();
  await Promise.all(everyCall(node));
  await node.cluster.claim('write', exclusive('tucha'));
  cable.silence();
  await expect(node.close()).resolves.toBeUndefined();
});

describe('a node that was cut off', () => {
  it('forgets what it had cached', async () => {
    const { cable, node, other } = await nodeOnCable();
    await other.credentials.save(credential('id'));
    await node.cluster.catchUp();
    expect(await node.credentials.find('id')).toBeDefined();
    expect(await node.nodes.at(at('/a'))).toBeUndefined();
    cable.cut();
    await expect(node.cluster.catchUp()).rejects.toThrow(StateError);
    await other.credentials.remove('ann', 'id');
    await other.apply([set('/a', { modified: 1 })]);
    cable.mend();
    await node.cluster.catchUp();
    expect(await node.credentials.find('id')).toBeUndefined();
    expect(await node.nodes.at(at('/a'))).toMatchObject({ modified: 1 });
  });

  it('cannot go on with an entry that another has adopted', async () => {
    const { cable, node, other } = await nodeOnCable();
    const id = await node.journal.begin('ann', 'plan');
    cable.cut();
    await expect.poll(() => other.journal.adopt(id), SOON).toBeDefined();
    cable.mend();
    await expect(node.journal.advance(id, 1, false)).rejects.toThrow('another has taken it over');
    await expect(node.apply([set('/a', {})], id)).rejects.toThrow('another has taken it over');
    expect(await node.nodes.at(at('/a'))).toBeUndefined();

    // Its first runner is still at work, so a second on the same node could not be told from it.
    await other.journal.park(id);
    expect(await node.journal.adopt(id)).toBeUndefined();
    await other.journal.adopt(id);
    await node.journal.park(id);
    await other.journal.advance(id, 1, false);
  });

  it('comes back and parks its entry with no request to prompt it', async () => {
    const { cable, node, other } = await nodeOnCable();
    const [parked] = [await node.journal.begin('ann', 'parked'), await node.journal.begin('ann', 'running')];
    cable.cut();
    await node.journal.park(parked);
    await expect.poll(() => other.journal.abandoned('ann'), SOON).toHaveLength(2);
    cable.mend();
    await expect.poll(() => other.journal.abandoned('ann'), SOON).toMatchObject([{ id: parked }]);
  });
});

describe('a commit whose answer is lost', () => {
  it('leaves no journal entry that nobody began', async () => {
    const { cable, node, other } = await nodeOnCable();
    cable.loseAnswerTo('commit\0');
    await expect(node.journal.begin('ann', 'plan')).rejects.toThrow(StateError);
    expect(await node.journal.abandoned('ann')).toEqual([]);
    await node.close();
    expect(await other.journal.abandoned('ann')).toEqual([]);
  });

  it('still reaches the cache', async () => {
    const { cable, node } = await nodeOnCable();
    await node.nodes.at(at('/a'));
    cable.loseAnswerTo('commit\0');
    await expect(node.apply([set('/a', { modified: 1 })])).rejects.toThrow(StateError);
    await node.cluster.catchUp();
    expect(await node.nodes.at(at('/a'))).toMatchObject({ modified: 1 });
  });
});

describe('a database that cannot be used', () => {
  it.each([
    ['a wrong password', (url: URL) => `postgres://tucha:hunter2@${url.host}/postgres`, /authentication failed/],
    ['a password that is in the answer', (url: URL) => `postgres://hunter2:hunter2@${url.host}/x`, /"\*\*\*"/],
    ['another scheme', (url: URL) => `mysql://tucha:hunter2@${url.host}/postgres`, /must look like/],
    ['a bare / in the password', (url: URL) => `postgres://tucha:1/hunter2@${url.host}/postgres`, /percent-encoded/],
    ['a bare # in the password', (url: URL) => `postgres://tucha:1#hunter2@${url.host}/postgres`, /percent-encoded/],
    ['a bare ? in the password', (url: URL) => `postgres://tucha:1?hunter2@${url.host}/postgres`, /percent-encoded/],
    ['a bad port', (url: URL) => `postgres://tucha:hunter2@${url.hostname}:port/postgres`, /must look like/],
  ])('is refused for %s, which stays secret', async (_, urlFrom, message) => {
    const error = await openNode(urlFrom(new URL(postgres().url))).catch((error) => error);
    expect(error).toBeInstanceOf(StateError);
    expect(error.message).toMatch(message);
    expect(inspect(error, { depth: null, showHidden: true })).not.toContain('hunter2');
  });

  it('is refused for an encoding that cannot hold every name', async () => {
    await runSql(postgres().url, "create database latin template template0 encoding 'LATIN1'");
    await expect(openNode(postgres().url.replace(/postgres$/, 'latin'))).rejects.toThrow(/LATIN1.*UTF8/);
  });
});
