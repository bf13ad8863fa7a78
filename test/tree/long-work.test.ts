import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { SET_PROPERTY } from '../access/changes.ts';
import { eventually, signal } from '../faults/support/fixtures.ts';
import { crawl, fillAlbum, isBefore } from '../faults/support/long.ts';
import { png } from '../http-api/picture.ts';
import { api, ask, json, seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

onEachUpstream(
  'long work',
  (stack) => {
    async function withAlbum(folder = '/Фото', files?: number) {
      const user = await stack().newUser();
      const names = await fillAlbum(user.direct, folder, files);
      await user.dav.mkcol('/other');
      return { ...user, names };
    }

    test.each([
      ['MOVE', 'file/move', 201],
      ['COPY', 'file/add', 201],
      ['DELETE', 'file/remove', 204],
    ])('a %s that is repeated while it runs, or just after, gets its result', async (method, endpoint, status) => {
      const { dav, names } = await withAlbum();
      const send = async () =>
        (await dav.send(method, '/Фото', { destination: dav.urlOf('/Архив'), overwrite: 'F' })).status;
      const slow = crawl(stack().proxy, endpoint);
      const first = send();
      await slow.begun;
      const second = send();
      await sleep(200);
      slow.end();
      expect([await first, await second, await send()]).toEqual([status, status, status]);
      if (method !== 'DELETE') expect(await dav.names('/Архив')).toEqual(names);
    });

    test('a short DELETE whose client gave up is repeated, and one that was answered is not', async () => {
      const { dav } = await withAlbum('/Фото', 2);
      const slow = crawl(stack().proxy, 'file/remove');
      const first = request(dav.urlOf('/Фото/100.jpg'), { method: 'DELETE', headers: dav.headers })
        .on('error', () => {})
        .end();
      await slow.begun;
      first.destroy();
      await eventually(async () => expect(await dav.names('/Фото')).toEqual(['101.jpg']));
      expect([(await dav.delete('/Фото/100.jpg')).status, (await dav.delete('/Фото/100.jpg')).status]).toEqual([
        204, 404,
      ]);
    });

    test('the same request is a new one once its source or its copy has changed, or from another program', async () => {
      const { dav, names } = await withAlbum();
      for (const content of ['one', 'two']) {
        await dav.put('/draft', content);
        await dav.move('/draft', '/letter');
        expect([(await dav.get('/letter')).text, (await dav.get('/draft')).status]).toEqual([content, 404]);
      }
      expect((await dav.move('/draft', '/letter', { 'user-agent': 'another' })).status).toBe(404);
      await dav.copy('/Фото', '/Архив');
      await dav.delete('/Архив/100.jpg');
      expect((await dav.copy('/Фото', '/Архив')).status).toBe(204);
      expect(await dav.names('/Архив')).toEqual(names);
    });

    test.each([
      ['emptying the trash', (dav) => api(dav, 'DELETE', 'trash')],
      ['a lock on the top folder', (dav) => dav.lock('/', { depth: 0 })],
    ])('%s waits for a long move, and holds up nothing else', async (_, wait) => {
      const { dav } = await withAlbum();
      const slow = crawl(stack().proxy);
      const move = dav.move('/Фото', '/Архив');
      await slow.begun;
      const waiting = wait(dav);
      await sleep(100);
      const [put, patch] = [dav.put('/other/note', 'text'), dav.send('PROPPATCH', '/', {}, SET_PROPERTY)];
      expect(await isBefore(Promise.all([put, patch]), move)).toBe(true);
      slow.end();
      expect([(await put).status, (await patch).status, (await move).status]).toEqual([201, 207, 201]);
      expect((await waiting).status).toBeLessThan(300);
    });

    test('T2: a long move of a name with an underscore holds up only a folder that looks like it', async () => {
      const { dav, direct, names } = await withAlbum('/Фото_1');
      const slow = crawl(stack().proxy);
      const move = dav.move('/Фото_1', '/Архив');
      await slow.begun;
      const twin = dav.mkcol('/Фото-1').then(() => dav.put('/Фото-1/kept', 'text'));
      expect(await isBefore(dav.mkcol('/other/new'), Promise.race([move, twin]))).toBe(true);
      slow.end();
      expect([(await move).status, (await twin).status]).toEqual([201, 201]);
      expect([await dav.names('/Архив'), String(await direct.read('/Фото-1/kept'))]).toEqual([names, 'text']);
    });

    test('progress shows from the start, to the operator and to the account alone', async () => {
      const { dav } = await withAlbum();
      const stranger = await stack().newUser();
      const [listing, listed] = [signal(), signal()];
      stack().proxy.intercept = async ({ endpoint, fields }) => {
        if (endpoint !== 'folder' || fields.get('home') !== '/Фото') return undefined;
        listing.fire();
        await listed.fired;
        return undefined;
      };
      const move = dav.move('/Фото', '/Архив');
      await listing.fired;
      const { activities } = await (await fetch(`${stack().gateway.adminUrl}/status`)).json();
      const slow = crawl(stack().proxy);
      listed.fire();
      expect(activities).toContainEqual(expect.objectContaining({ kind: 'move', path: '/Фото', stage: 'planning' }));
      await slow.begun;
      expect(await json(api(dav, 'GET', 'operations'))).toMatchObject([{ path: '/Фото', stage: 'running', total: 42 }]);
      expect(await json(api(stranger.dav, 'GET', 'operations'))).toEqual([]);
      slow.end();
      await move;
    });

    test('a copy that runs out of room half-way leaves nothing behind', async () => {
      const { dav, direct } = await stack().newUser({ quotaBytes: 64 * 60 });
      const names = await fillAlbum(direct, '/album');
      expect((await dav.copy('/album', '/copy')).status).toBe(507);
      expect(Object.keys(await direct.tree())).toEqual(['/album', ...names.map((name) => `/album/${name}`)]);
    });

    test('renaming an ASCII folder makes no more calls for many subfolders, and sees a share that the gateway knows', async () => {
      const rename = async (folders: number) => {
        const { dav, direct } = await stack().newUser();
        for (let index = 0; index < folders; index++)
          await direct.post('folder/add', { home: `/pictures/${100 + index}/day` });
        await dav.names('/');
        return { dav, calls: await stack().proxy.during(() => dav.move('/pictures', '/all pictures')) };
      };
      const [few, many] = [await rename(20), await rename(60)];
      const count = ({ calls }) => calls.filter((endpoint) => endpoint !== 'dispatcher').length;
      expect(count(many)).toBe(count(few));
      const { email } = await stack().newUser();
      await api(many.dav, 'POST', 'members', { path: '/all pictures/159/day', email, access: 'read-only' });
      expect((await many.dav.move('/all pictures', '/pictures')).status).toBe(403);
    });

    test('visitors who read nothing take turns with one who does, and all get every byte', async () => {
      const user = await stack().newUser();
      const film = randomBytes(12 * 2 ** 20);
      await seed(user.dav, { '/album/film': film });
      const { visitor } = await makeLink(stack(), user, '/album');
      const starts = () =>
        stack().proxy.calls.filter(({ endpoint, path }) => endpoint === 'get' && path.endsWith('/film')).length;
      const before = starts();
      const stalled = await Promise.all(Array.from({ length: 12 }, () => visitor.open('GET', '/film')));
      expect((await visitor.get('/film')).body.equals(film)).toBe(true);
      for (const answer of stalled) expect(Buffer.concat(await answer.toArray()).equals(film)).toBe(true);
      // Those who gave their place up have resumed.
      expect(starts() - before).toBeGreaterThan(13);
    });

    test('T21: Tucha is asked for no thumbnail of a huge picture, and for one large one at a time', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/huge.png': png(64, [8000, 6000]), '/large.png': png(64, [5000, 4000]) });
      let [asked, atOnce, most] = [0, 0, 0];
      stack().proxy.intercept = async ({ endpoint }) => {
        if (endpoint !== 'thumb') return undefined;
        asked++;
        most = Math.max(most, ++atOnce);
        await sleep(50);
        atOnce--;
        return { answer: png(8), type: 'image/png' };
      };
      expect([(await ask(dav, '/huge.png', 't=thumbnail')).status, asked]).toEqual([404, 0]);
      await Promise.all([1, 2, 3, 4].map(() => ask(dav, '/large.png', 't=thumbnail')));
      expect([asked, most]).toEqual([4, 1]);
    });
  },
  { adminPort: 0, cacheSeconds: 600 },
  [BEST_UPSTREAM],
);

test('a change inside a long move waits for a bounded time', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0.2 });
  const { dav, direct } = await stack.newUser();
  await fillAlbum(direct, '/Фото');
  const slow = crawl(stack.proxy);
  const move = dav.move('/Фото', '/Архив');
  await slow.begun;
  const repeat = dav.move('/Фото', '/Архив');
  expect(await dav.put('/Фото/new', 'text')).toMatchObject({ status: 503, text: expect.stringMatching(/long change/) });
  await sleep(200);
  slow.end();
  expect([(await move).status, (await repeat).status]).toEqual([201, 201]);
});

test('after a crash in a long move, other requests do not wait for it, and a repeat gets its result', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { direct } = await stack.newUser();
  const names = await fillAlbum(direct, '/Фото', 80);
  await direct.put('/letter', Buffer.from('text'));
  const settings = { TUCHA_URL: stack.proxy.url, DAV_DATA_DIR: tempFolder(), DAV_LATE_SECONDS: 0 };
  let gateway = await spawnGateway(settings);
  onTestFinished(() => gateway.stop('SIGKILL'));
  const dav = new DavClient(() => gateway.url, direct);
  const slow = crawl(stack.proxy);
  const lost = dav.move('/Фото', '/Архив').catch(() => {});
  await slow.begun;
  await gateway.stop('SIGKILL');
  await lost;
  gateway = await spawnGateway(settings);
  expect([(await dav.get('/letter')).text, (await dav.put('/note', 'new')).status]).toEqual(['text', 201]);
  expect((await direct.homes('/Фото')).length).toBeGreaterThan(0);
  const repeat = dav.move('/Фото', '/Архив');
  slow.end();
  expect([(await repeat).status, await dav.names('/Архив')]).toEqual([201, names]);
});

test('a zip that HEAD has walked is not walked again', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0 });
  const { dav } = await stack.newUser();
  await seed(dav, { '/a/b/c/file': 'text' });
  await ask(dav, '/a', 't=zip', 'HEAD');
  expect(await stack.proxy.during(() => ask(dav, '/a', 't=zip'))).not.toContain('folder');
  await ask(dav, '/a', 't=zip', 'HEAD');
  await dav.put('/a/b/later', 'text');
  expect((await ask(dav, '/a', 't=zip')).text).toContain('b/later');
});

test('T16: the log, /status and a metric say when Tucha is scanning', async () => {
  const stack = await ownStack('sandbox', { adminPort: 0 });
  stack.proxy.seesProbes = true;
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'public' ? sleep(200) : undefined);
  await stack.restart();
  await eventually(() => expect(stack.logs.some(({ msg }) => msg.includes('tucha-dav upkeep index'))).toBe(true));
  const read = async (path) => (await fetch(stack.gateway.adminUrl + path)).text();
  expect(await read('/status')).toContain('tucha-dav upkeep index');
  expect(await read('/metrics')).toContain('tucha_dav_upstream_scanning 1');
});

test('a long move whose very first step fails leaves the old tree or the new', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0.3, lateSeconds: 0 });
  const { dav, direct } = await stack.newUser();
  const [old, names] = [await fillAlbum(direct, '/Старое'), await fillAlbum(direct, '/Новое', 3)];
  stack.proxy.intercept = ({ endpoint, fields }) =>
    endpoint === 'file/remove' && fields.get('home') === '/Старое/100.jpg' ? 'refuse' : undefined;
  expect((await dav.move('/Новое', '/Старое')).status).toBe(503);
  stack.proxy.intercept = undefined;
  expect(await dav.names('/Старое')).toBeOneOf([old, names]);
});

test('downloads that wait for their turn get the whole file, although its folder is renamed meanwhile', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const user = await stack.newUser();
  const film = randomBytes(16 * 2 ** 20);
  await seed(user.dav, { '/album/film': film });
  const { visitor } = await makeLink(stack, user, '/album');
  const stalled = await Promise.all(Array.from({ length: 9 }, () => visitor.open('GET', '/film')));
  await user.dav.move('/album', '/films');
  const bodies = await Promise.all(stalled.map(async (incoming) => Buffer.concat(await incoming.toArray())));
  expect(bodies.every((body) => body.equals(film))).toBe(true);
});

test('T21: thumbnails that wait hold up no download', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const user = await stack.newUser();
  await seed(user.dav, { '/album/large.png': png(64, [5000, 4000]), '/album/note': randomBytes(64) });
  const { visitor } = await makeLink(stack, user, '/album');
  const [asked, read] = [signal(), signal()];
  stack.proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== 'thumb') return undefined;
    asked.fire();
    await read.fired;
    return { answer: png(8), type: 'image/png' };
  };
  const thumbnails = Array.from({ length: 12 }, () => ask(visitor, '/large.png', 't=thumbnail'));
  await asked.fired;
  expect((await visitor.get('/note')).status).toBe(200);
  read.fire();
  await Promise.all(thumbnails);
}, 10_000);
