import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { SET_PROPERTY } from '../access/changes.ts';
import { APP_PASSWORDS, newAppPassword, signedInAs, statusOf } from '../access/support.ts';
import { ownUpstream, runCli } from '../cli/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { twoGateways } from './gateways.ts';
import { SOON, usePostgres } from './support.ts';

const postgres = usePostgres();

test('a write that one node acknowledged is seen by the next read on the other', async () => {
  const { a, b, direct } = await twoGateways(postgres());
  for (let round = 0; round < 12; round++) {
    const [writer, reader] = round % 2 ? [a, b] : [b, a];
    const [folder, data, modified] = [`/Папка ${round}`, randomBytes(100), 1_500_000_000 + round];
    await writer.mkcol(folder);
    expect(await reader.names(folder)).toEqual([]);
    await writer.put(`${folder}/file`, data, { 'x-oc-mtime': modified });
    const { body, headers } = await reader.get(`${folder}/file`);
    expect([body, Date.parse(headers['last-modified']) / 1000]).toEqual([data, modified]);
    await writer.send('PROPPATCH', `${folder}/file`, {}, SET_PROPERTY);
    expect((await reader.propfind(folder)).text).toContain('urn:test');
    await writer.move(folder, '/moved');
    expect(await reader.names('/')).toEqual(['moved']);
    expect((await reader.propfind('/moved')).text).toContain('urn:test');
    await writer.delete('/moved');
    expect((await reader.get('/moved/file')).status).toBe(404);
  }

  // Both at once: Tucha would fail writes that overlap (T14), and only one may create a name.
  const files = Object.fromEntries(Array.from({ length: 32 }, (_, at) => [`/${at}`, randomBytes(4096)]));
  const stored = await Promise.all(Object.entries(files).map(([path, data], at) => (at % 2 ? a : b).put(path, data)));
  expect(stored.filter(({ status }) => status !== 201)).toEqual([]);
  expect(await direct.tree()).toEqual(files);
  const raced = await Promise.all(
    [a, b, a, b].map((dav) => dav.put('/once', randomBytes(50), { 'if-none-match': '*' })),
  );
  expect(raced.map(({ status }) => status).sort()).toEqual([201, 412, 412, 412]);
});

test('the nodes share locks, app passwords and the count of failed sign-ins', async () => {
  const { a, b, direct } = await twoGateways(postgres());
  await b.put('/file', 'old');
  const { token } = await a.lock('/file');
  expect([(await b.put('/file', 'new')).status, (await b.lock('/file')).status]).toEqual([423, 423]);
  expect((await b.send('UNLOCK', '/file', { 'lock-token': `<${token}>` })).status).toBe(204);
  expect((await a.put('/file', 'new')).status).toBe(204);

  const { id, password } = await newAppPassword({ dav: a, email: direct.email });
  const nas = signedInAs(b, direct.email, password);
  expect(await statusOf(nas)).toBe(207);
  await a.delete(`${APP_PASSWORDS}/${id}`);
  expect(await statusOf(nas)).toBe(401);

  const statuses = [];
  for (let at = 0; at < 11; at++)
    statuses.push(await statusOf(signedInAs(at % 2 ? a : b, direct.email, `guess ${at}`)));
  // The revoked app password was the first failure.
  expect(statuses).toEqual([...Array(9).fill(401), 429, 429]);
});

test('when a node dies in a MOVE, holding the write queue, the other completes it', async () => {
  const { a, b, direct, nodes, proxy } = await twoGateways(postgres());
  // Tucha cannot rename a folder with such a name (T1), so each file is a step of its own.
  for (let at = 0; at < 40; at++) await direct.put(`/Док/${at}`);
  const before = await direct.tree('/Док');
  await a.send('PROPPATCH', '/Док/39', {}, SET_PROPERTY);
  await b.names('/Док');
  let moves = 0;
  proxy.intercept = async (call) => {
    if (call.endpoint === 'file/move' && ++moves === 5) await nodes[0].stop('SIGKILL');
  };
  await expect(a.move('/Док', '/Архив')).rejects.toThrow();
  expect(await direct.homes('/Док')).not.toEqual([]);

  await expect.poll(() => b.names('/'), SOON).toEqual(['Архив']);
  const expected = Object.entries(before).map(([path, data]) => [path.replace('Док', 'Архив'), data]);
  expect(await direct.tree()).toEqual({ '/Архив': null, ...Object.fromEntries(expected) });
  expect((await b.propfind('/Архив/39')).text).toContain('urn:test');
  expect((await b.put('/Архив/new', 'new')).status).toBe(201);
});

test('a reader on one node waits while the other recovers an operation', async () => {
  // The first gives up its MOVE at once. The reader keeps the default patience, which bounds its wait.
  const { a, b, direct, proxy } = await twoGateways(postgres(), {}, { DAV_RETRY_SECONDS: 0 });
  for (let at = 0; at < 20; at++) await direct.put(`/Док/${at}`);
  // A sign-in would wait in the write queue, and not for the recovery.
  await b.names('/');
  let moves = 0;
  proxy.intercept = ({ endpoint }) => (endpoint === 'file/move' && ++moves > 5 ? 'refuse' : undefined);
  expect((await a.move('/Док', '/Архив')).status).toBe(503);
  let reading: Promise<string[]> | undefined;
  proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== 'file/move' || reading) return;
    reading = b.names('/');
    await sleep(1500);
  };
  expect(await a.names('/')).toEqual(['Архив']);
  expect(await reading).toEqual(['Архив']);
});

test("one node's call in doubt holds up the other's write", async () => {
  const { a, b, direct, proxy } = await twoGateways(postgres(), { DAV_RETRY_SECONDS: 0.2 });
  const [known] = [await direct.put('/known'), await direct.put('/doc')];
  proxy.intercept = ({ fields }) => {
    if (fields.get('conflict') !== 'rewrite') return;
    proxy.intercept = undefined;
    return 'late';
  };
  expect([(await a.put('/doc', known)).status, (await b.put('/doc', 'newer')).status]).toEqual([204, 503]);
});

test('T19: when an email passes to another account, its sessions end on every node', async () => {
  const { a, b, direct, upstream } = await twoGateways(postgres());
  await a.put('/private', 'private');
  expect(await b.names('/')).toEqual(['private']);
  await upstream.editUser(direct, { email: `was-${direct.email}` });
  await upstream.newUser({ email: direct.email, password: 'other' });
  expect(await signedInAs(a, direct.email, 'other').names('/')).toEqual([]);
  expect(await signedInAs(b, direct.email, 'other').names('/')).toEqual([]);
  expect([await statusOf(a), await statusOf(b)]).toEqual([401, 401]);
});

test('a folder that a node made just before it died shows on the other', async () => {
  const { a, b, direct, nodes, proxy } = await twoGateways(postgres());
  expect(await b.names('/')).toEqual([]);
  proxy.intercept = async (call) => {
    if (call.endpoint !== 'folder/add') return;
    proxy.intercept = undefined;
    await nodes[0].stop('SIGKILL');
    await direct.post('folder/add', { home: '/made' });
    return 'drop';
  };
  await expect(a.mkcol('/made')).rejects.toThrow();
  await expect.poll(() => direct.homes('/')).toEqual(['/made']);
  await expect.poll(() => b.names('/'), { timeout: 5000 }).toEqual(['made']);
});

test('with the database down, writes get 503 and change nothing, and all works again when it is back', async () => {
  const { a, b, direct, nodes } = await twoGateways(postgres(), { DAV_RETRY_SECONDS: 1 });
  await a.put('/file', 'old');
  const admin = new DavClient(nodes[0].adminUrl);
  await postgres().stop();
  try {
    // The first has a session, and the second has none yet.
    for (const dav of [a, b]) {
      const writes = [
        dav.put('/file', 'new'),
        dav.mkcol('/folder'),
        dav.delete('/file'),
        dav.move('/file', '/moved'),
        dav.lock('/file'),
      ];
      for (const { status, headers } of await Promise.all(writes))
        expect([status, headers['retry-after']]).toEqual([503, expect.any(String)]);
    }
    expect([(await a.get('/file')).status, (await a.propfind('/')).status]).toEqual([503, 503]);
    expect([(await admin.get('/readyz')).status, (await admin.get('/healthz')).status]).toEqual([503, 200]);
    expect(await direct.tree()).toEqual({ '/file': Buffer.from('old') });
  } finally {
    await postgres().start();
  }
  await expect.poll(async () => (await b.put('/file', 'new')).status, SOON).toBe(204);
  await expect.poll(async () => (await a.get('/file')).text, SOON).toBe('new');
});

test('doctor and the gateway name a database that refuses them, without its password', async () => {
  const doctor = (url) => runCli(['doctor'], { env: { TUCHA_URL: upstream.url, DAV_DATABASE_URL: url } });
  const upstream = await ownUpstream('sandbox');
  expect((await doctor(postgres().url)).stdout).toMatch(/^ok +Database +PostgreSQL \d/m);
  const wrong = postgres().url.replace(/:\w+@/, ':mistyped@');
  const examined = await doctor(wrong);
  expect([examined.code, examined.stdout]).toEqual([
    1,
    expect.stringMatching(/^FAIL +Database .*password authentication/m),
  ]);
  const started = await runCli([], { env: { TUCHA_URL: upstream.url, DAV_DATABASE_URL: wrong, DAV_PORT: 0 } });
  expect([started.code, started.stderr]).toEqual([2, expect.stringMatching(/^.*password authentication.*\n$/)]);
  expect(JSON.stringify([examined, started])).not.toContain('mistyped');
});
