import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { finished, pipeline } from 'node:stream/promises';
import { expect, onTestFinished, test } from 'vitest';
import { v2 as webdav } from 'webdav-server';
import { TuchaFileSystem } from '../../src/dav/index.ts';
import { DavClient } from '../support/dav-client.ts';
import { temporaryFolder } from '../support/stack.ts';
import { onEachUpstream } from '../support/suite.ts';
import { sendRaw, set, statusOf, textsOf, update } from './support.ts';

onEachUpstream('TuchaFileSystem in a stock webdav-server', (stack) => {
  async function mount({ email, password }, more = {}) {
    const fileSystem = new TuchaFileSystem({ url: stack().proxy.url, email, password, ...more });
    const server = new webdav.WebDAVServer({ hostname: '127.0.0.1', port: 0 });
    server.setFileSystemSync('/tucha', fileSystem);
    const listener = await server.startAsync(0);
    onTestFinished(async () => {
      listener.closeAllConnections();
      await server.stopAsync();
      await fileSystem.close();
    });
    const dav = new DavClient(`http://127.0.0.1:${listener.address().port}/tucha`);
    return { dav, fileSystem, context: server.createExternalContext() };
  }

  test('its handlers write, read, list, copy, move and delete', async () => {
    const { direct } = await stack().newUser();
    const { dav } = await mount(direct);
    const data = randomBytes(300_000);
    expect([await statusOf(dav.mkcol('/д')), await statusOf(dav.put('/д/a.txt', data))]).toEqual([201, 201]);
    expect((await direct.read('/д/a.txt')).equals(data)).toBe(true);
    const { body, headers } = await dav.get('/д/a.txt');
    expect([body.equals(data), headers['content-type']]).toEqual([true, 'text/plain']);
    expect([await statusOf(dav.copy('/д', '/b')), await statusOf(dav.move('/д/a.txt', '/c'))]).toEqual([201, 201]);
    expect(await statusOf(dav.move('/c', '/b/a.txt', { overwrite: 'F' }))).toBe(412);
    expect(await statusOf(dav.move('/c', '/b/a.txt', { overwrite: 'T' }))).toBe(204);
    expect(await statusOf(dav.delete('/д'))).toBe(200);
    expect(Object.keys(await direct.tree())).toEqual(['/b', '/b/a.txt']);
    expect(textsOf(await dav.propfind('/b'), 'getcontentlength')).toEqual(['300000']);
    expect([await statusOf(dav.get('/none')), await statusOf(dav.put('/none/f', 'x'))]).toEqual([404, 409]);
  });

  test('locks are granted and released, and properties outlive the process', async () => {
    const { direct } = await stack().newUser();
    const dataDir = temporaryFolder();
    onTestFinished(() => rmSync(dataDir, { recursive: true }));
    const { dav, fileSystem } = await mount(direct, { dataDir });
    const locked = await dav.lock('/f');
    expect([locked.status, await statusOf(dav.lock('/f'))]).toEqual([201, 423]);
    expect(await statusOf(dav.send('UNLOCK', '/f', { 'lock-token': locked.headers['lock-token'] }))).toBe(204);
    await dav.send('PROPPATCH', '/f', {}, update(set('<a xmlns="http://z/">kept</a>')));
    await fileSystem.close();
    const again = await mount(direct, { dataDir });
    expect((await again.dav.propfind('/f', 0)).text).toMatch(/:a [^>]*>kept</);
  });

  test('a name with a backslash is listed and read', async () => {
    const { direct } = await stack().newUser();
    const data = await direct.put('/a\\b');
    const { dav } = await mount(direct);
    const [, name] = textsOf(await dav.propfind('/'), 'displayname');
    expect((await dav.raw('GET', `/${encodeURIComponent(decodeURIComponent(name))}`)).body).toEqual(data);
  });

  test('a write that is cut off, partial or too large leaves the old file', async () => {
    const { direct } = await stack().newUser({ quotaBytes: 1000 });
    const old = await direct.put('/f');
    const { dav, fileSystem, context } = await mount(direct);
    const { socket, sent, status } = sendRaw(dav, 'PUT /tucha/f', { 'content-length': 100 }, 'half');
    await sent;
    socket.end();
    await status;
    expect(await statusOf(dav.put('/f', 'x', { 'content-range': 'bytes 0-0/64' }))).toBe(403);
    expect(await statusOf(dav.put('/f', randomBytes(5000)))).toBe(507);
    const { stream } = await fileSystem.openWriteStreamAsync(context, '/f', 'mustExist');
    async function* failing() {
      yield 'half';
      throw new Error('the source broke');
    }
    await expect(pipeline(failing, stream)).rejects.toThrow('the source broke');
    await fileSystem.close();
    expect(await direct.tree()).toEqual({ '/f': old });
  });

  test('a writer may fill its buffer again once a write is done', async () => {
    const { direct } = await stack().newUser();
    const { fileSystem, context } = await mount(direct);
    const { stream } = await fileSystem.openWriteStreamAsync(context, '/f', 'mustCreate');
    const [data, buffer] = [randomBytes(100_000), Buffer.alloc(20_000)];
    for (let at = 0; at < data.length; at += buffer.length) {
      data.copy(buffer, 0, at);
      await new Promise((done) => stream.write(buffer, done));
    }
    await finished(stream.end());
    expect((await direct.tree())['/f']?.equals(data)).toBe(true);
  });

  test('a listing that fails is not an empty folder', async () => {
    const { direct } = await stack().newUser();
    const { dav } = await mount({ email: direct.email, password: 'wrong' });
    await expect(dav.propfind('/')).rejects.toThrow('socket hang up');
  });
});

test('a missing option is named at once', () => {
  expect(() => new TuchaFileSystem({ url: 'http://127.0.0.1', email: 'a@example.com' } as never)).toThrow('"password"');
});
