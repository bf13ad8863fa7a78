import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { refusalOf } from '../../src/tucha/errors.ts';
import { TuchaClient, TuchaServer } from '../../src/tucha/index.ts';
import { startProxy } from '../support/proxy.ts';
import { startUpstream } from '../support/upstream.ts';
import { bytesOf, onEachServer, userOn } from './support.ts';

async function ownServer(kind, sandboxOptions = {}, serverOptions = {}) {
  const upstream = await startUpstream(kind, sandboxOptions);
  const proxy = await startProxy(upstream.url);
  const server = new TuchaServer({ url: proxy.url, ...serverOptions });
  onTestFinished(async () => {
    await server.close();
    await proxy.close();
    await upstream.close();
  });
  return { proxy, faults: upstream.sandbox.faults, ...(await userOn(upstream, server)) };
}

onEachServer('a session', (bench) => {
  it('refuses a wrong password, and keeps it and the token out of errors', async () => {
    const { direct, client } = await bench.newUser();
    const wrong = new TuchaClient({ url: bench.proxy.url, email: direct.email, password: 'hunter2' });
    const refusal = await wrong.signIn().catch((error) => error);
    expect([refusal.code, wrong.signedOut]).toEqual(['bad_credentials', true]);
    expect(inspect([refusal, wrong], { depth: 9 })).not.toContain('hunter2');
    await client.space();
    const token = bench.proxy.calls.at(-1).fields.get('access_token');
    bench.proxy.intercept = () => 'drop';
    const failure = await client.addFolder('/a').catch((error) => error);
    expect(failure).toMatchObject({ code: 'unavailable', retry: 'check-first' });
    expect(inspect(failure, { depth: 9 })).not.toContain(token);
  });

  it('stores all that 16 writers of 4 accounts write at once', async () => {
    const users = [await bench.newUser(), await bench.newUser(), await bench.newUser(), await bench.newUser()];
    const writer = async (_, index) => {
      const { client } = users[index % 4];
      for (const size of [100, 200_000, 100])
        await client.addFile(`/${randomBytes(6).toString('hex')}`, await client.upload(randomBytes(size)));
    };
    await Promise.all(Array.from({ length: 16 }, writer));
    for (const { direct } of users) expect(Object.keys(await direct.tree())).toHaveLength(12);
  });

  it('never sends a write again by itself when the pipeline breaks', async () => {
    const { client } = await bench.newUser();
    await client.signIn();
    bench.proxy.intercept = (call) => (call.fields.get('home') === '/0' ? 'lose-answer' : undefined);
    const outcomes = await Promise.allSettled([0, 1, 2, 3].map((name) => client.addFolder(`/${name}`)));
    expect(outcomes.map((outcome) => outcome.reason?.retry)).toEqual(Array(4).fill('check-first'));
    await client.addFolder('/after');
  });
});

describe('a session on a faulty server', () => {
  it.each(['csrf', 'session', 'forbidden'])(
    'signs in once more when all its calls meet "%s" expiry',
    async (pattern) => {
      const { client, direct, proxy, faults } = await ownServer('paper');
      const data = await direct.put('/a');
      await client.shardUrls();
      faults.expireTokens(pattern);
      const calls = await proxy.during(() =>
        Promise.all([client.list('/'), client.addFolder('/f'), client.upload(randomBytes(200_000)), client.space()]),
      );
      expect(calls.filter((endpoint) => endpoint === 'token')).toHaveLength(1);
      expect(await bytesOf(client.download('/a'))).toEqual(data);
    },
  );

  it('does not take a busy database for a wrong password', async () => {
    const { client, faults } = await ownServer('sandbox');
    faults.busy('token', 20);
    await client.signIn();
    expect(client.signedOut).toBe(false);
  });

  it('gives up on a call that gets no answer', async () => {
    const { client, faults } = await ownServer('sandbox', {}, { timeoutMs: 1000 });
    await client.signIn();
    faults.fail('user/space', 'hang');
    await expect(client.space()).rejects.toThrow('TIMEOUT');
  });

  it('reaches shards that Tucha announces under a wrong address', async () => {
    const { client } = await ownServer('sandbox', { externalUrl: 'http://127.0.0.1:1' });
    const data = randomBytes(100);
    await client.addFile('/a', await client.upload(data));
    expect(await bytesOf(client.download('/a'))).toEqual(data);
  });

  it.each(['sandbox', 'paper'])('lists every page once while the folder changes, on %s', async (kind) => {
    const { client, direct, proxy } = await ownServer(kind, { pageSize: 8 });
    const names = Array.from({ length: 40 }, (_, index) => `/f${String(index).padStart(2, '0')}`);
    for (const name of names) await direct.put(name);
    const changes = [
      async () => {},
      async () => {
        for (const home of names.slice(0, 6)) await direct.post('file/remove', { home });
      },
      async () => {
        for (const name of 'abcde') await direct.put(`/${name}`);
      },
    ];
    proxy.intercept = (call) => (call.endpoint === 'folder' ? changes.shift()?.() : undefined);
    const listed = (await client.list('/')).map((item) => item.home);
    expect(listed).toEqual(expect.arrayContaining(names.slice(6)));
    expect(new Set(listed).size).toBe(listed.length);
  });
});

it.each([
  [400, 'read_only', 'readonly', 'never'],
  [400, 'quota_exceeded', 'overquota', 'never'],
  [400, 'name_length_exceeded', 'name_too_long', 'never'],
  [400, 'trees_conflict', 'trees_conflict', 'never'],
  [400, 'constructor', 'unknown', 'never'],
  [406, 'invalid', 'cannot_invite', 'never'],
  [451, '', 'blocked', 'never'],
  [500, 'exists', 'exists', 'never'],
  [500, 'unknown', 'unknown', 'check-first'],
  [502, undefined, 'unavailable', 'check-first'],
])('types the answer %i "%s" as %s, to be retried %s', (status, reason, code, retry) => {
  expect(refusalOf('file/add', status, reason)).toMatchObject({ code, retry });
});
