import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { beforeEach, describe, expect, test } from 'vitest';
import type { Sandbox } from '../../src/sandbox/index.ts';
import { type Answer, Client, form, hashOf, signIn, start } from './client.ts';

describe.each(['real', 'paper'] as const)('the %s personality', (personality) => {
  let sandbox: Sandbox;
  let user: Client;
  beforeEach(async () => {
    sandbox = await start({ personality, externalUrl: 'http://tucha.invalid/' });
    user = await Client.create(sandbox, { versionHistory: true });
    await user.post('folder/add', { home: '/dir' });
  });

  async function sendRaw(bytes: string | Buffer): Promise<void> {
    const socket = connect(Number(new URL(sandbox.url).port), '127.0.0.1');
    await once(socket.end(bytes).resume(), 'close');
  }

  test.each([0, 20, 21, 300_000])('stores %i bytes, sent with a length or without', async (size) => {
    const data: Buffer = randomBytes(size);
    expect((await user.upload(new Blob([data]).stream())).text).toBe(hashOf(data));
    await user.put('/a', data);
    expect(data.equals((await user.read('/a')) as Buffer)).toBe(true);
  });

  test('stores nothing of an upload that stops before its last byte', async () => {
    const data: Buffer = randomBytes(100);
    const head = `PUT /upload/?client_id=cloud-win&token=${user.token} HTTP/1.1\r\nHost: x\r\nContent-Length: 101\r\n\r\n`;
    await sendRaw(Buffer.concat([Buffer.from(head), data]));
    expect((await user.add('/a', data)).status).toBe(400);
  });

  test('survives malformed requests', async () => {
    for (const line of ['nonsense', 'GET /%', 'GET /api/v2/constructor', 'GET /video/0p/!.m3u8', 'GET *']) {
      await sendRaw(`${line} HTTP/1.1\r\nHost: x\r\n\r\n`);
    }
    expect((await user.post('folder/share', { home: '/dir', invite: 'null' })).status).toBe(400);
    expect((await user.post('file/add', { home: '/a', hash: '../x', size: 1 })).status).toBe(400);
  });

  test('makes accounts through the admin routes', async () => {
    const admin = async (path: string, fields: Answer, token = ''): Promise<Answer> => {
      const init = { method: 'POST', body: form(fields), headers: { authorization: `Bearer ${token}` } };
      return (await fetch(`${sandbox.url}/admin/${path}`, init)).json() as Promise<Answer>;
    };
    const account = { email: 'new@example.com', password: 'pw', quota_bytes: 500, file_size_limit: 50 };
    expect((await admin('user/add', account)).status).toBe(403);
    await admin('user/add', account, (await admin('login', { login: 'admin', password: 'admin' })).body.token);
    const made = await new Client(sandbox.url, account.email).signIn();
    expect((await made.get('user/space')).body.bytes_total).toBe(500);
    expect((await made.upload(randomBytes(51))).status).toBe(413);
  });

  test('names its shards by the external URL', async () => {
    expect((await user.post('dispatcher/')).body.get).toEqual([{ url: 'http://tucha.invalid/get/' }]);
    expect(await (await user.shard('/u')).text()).toMatch(/^http:\/\/tucha.invalid\/upload\/ /);
    expect(await (await fetch(sandbox.url)).json()).toMatchObject({ api: 'http://tucha.invalid/api/v2' });
  });

  test('serves versions and thumbnails, and no downloads to browsers', async () => {
    const versions: Buffer[] = [await user.put('/a.png'), await user.put('/a.png')];
    await user.put('/a.txt');
    const { body } = await user.get('file/history', { home: '/a.png' });
    expect(body).toMatchObject(versions.map((data) => ({ hash: hashOf(data) })));
    expect((await user.shard('/thumb/xw14/a.png')).headers.get('content-type')).toBe('image/png');
    expect((await user.shard('/thumb/xw14/a.txt')).status).toBe(404);
    expect((await user.shard('/get/a.txt', { headers: { 'user-agent': 'Mozilla/5.0' } })).status).toBe(403);
  });

  test('serves what is published, and nothing beside it', async () => {
    await user.put('/dir/a', Buffer.from('public'));
    await user.put('/secret');
    const weblink: string = (await user.post('file/publish', { home: '/dir' })).body;
    const shard = `${sandbox.url}/${personality === 'real' ? 'public' : 'weblink'}/${weblink}`;
    expect(await (await fetch(`${shard}/a`)).text()).toBe('public');
    expect((await fetch(`${shard}/..%2Fsecret`)).status).toBe(404);
    expect((await user.get('folder', { weblink })).body.list).toMatchObject([{ home: '/a' }]);
    expect(await (await fetch(`${sandbox.url}/video/0p/${btoa(`${weblink}/a`)}.m3u8`)).text()).toContain(weblink);
    expect((await user.get('folder/shared/links')).body.list).toMatchObject([{ weblink }]);
    await user.post('file/unpublish', { weblink });
    expect((await fetch(`${shard}/a`)).status).toBe(404);
  });

  test('keeps a read-only guest from writing, and takes the share back', async () => {
    const guest = await Client.create(sandbox);
    await user.share('/dir', guest, 'read_only');
    await expect(guest.put('/dir/a')).rejects.toThrow('readonly');
    expect((await user.get('folder/shared/info', { home: '/dir' })).body.invited[0].status).toBe('accepted');
    await user.post('folder/unshare', { home: '/dir', invite: JSON.stringify({ email: guest.email }) });
    expect(await guest.homes('/')).toEqual([]);
  });

  test.each([
    ['csrf', { status: 200, body: 'token' }],
    ['session', { error: 'NOT/AUTHORIZED' }],
    ['forbidden', { status: 403, body: 'user' }],
  ] as const)('expires tokens by the %s pattern', async (pattern, answer) => {
    sandbox.faults.expireTokens(pattern);
    expect(await user.get('user/space')).toMatchObject(answer);
    expect(await user.read('/a')).toBe(401);
    expect(await (await user.signIn()).homes('/')).toEqual(['/dir']);
  });

  test('disguises a busy database differently on each endpoint', async () => {
    const data = await user.put('/a');
    for (const name of ['file/add', 'folder/add', 'file/remove', 'file/move', 'token', 'upload']) {
      sandbox.faults.busy(name);
    }
    expect((await user.add('/b', data)).status).toBe(500);
    expect((await user.post('folder/add', { home: '/c' })).body.home.error).toBe('invalid');
    expect((await user.post('file/remove', { home: '/a' })).status).toBe(200);
    expect((await user.post('file/move', { home: '/a', folder: '/dir' })).body.home.error).toBe('not_exists');
    expect((await signIn(sandbox.url, user.email)).error_code).toBe(4);
    expect(await user.homes('/')).toEqual(['/dir', '/a']);
    const fresh: Buffer = randomBytes(64);
    expect([(await user.upload(fresh)).status, (await user.add('/b', fresh)).status]).toEqual([500, 200]);
  });

  test('fails calls as ordered, and only as often', async () => {
    for (const how of ['drop', 'lose-answer'] as const) {
      sandbox.faults.fail('folder/add', how);
      await expect(user.post('folder/add', { home: `/${how}` })).rejects.toThrow();
    }
    expect(await user.homes('/')).toEqual(['/dir', '/lose-answer']);
    sandbox.faults.fail('download', 'refuse', 2);
    expect([await user.read('/a'), await user.read('/a'), await user.read('/a')]).toEqual([503, 503, 404]);
    sandbox.faults.fail('download', 'hang');
    await expect(user.shard('/get/a', { signal: AbortSignal.timeout(50) })).rejects.toThrow(/timeout/);
  });

  test('damages content on request', async () => {
    const hash: string = hashOf(await user.put('/a'));
    sandbox.faults.damageContent(hash, Buffer.from('junk'));
    expect(await user.read('/a')).toEqual(Buffer.from('junk'));
    sandbox.faults.damageContent(hash, null);
    expect(await user.read('/a')).toBe(404);
  });
});

test('a busy database halfway through an overwrite leaves no file at all', async () => {
  const sandbox: Sandbox = await start();
  const user = await Client.create(sandbox);
  const data = await user.put('/a');
  sandbox.faults.busy('file/add halfway');
  expect([(await user.add('/a', data)).status, await user.homes('/')]).toEqual([500, []]);
});
