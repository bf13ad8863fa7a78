import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { hrefsOf, lockInfo, set, statusOf, textsOf, update } from './support.ts';

onEachUpstream('locks and the If header', (stack) => {
  async function withTree() {
    const user = await stack().newUser();
    await user.dav.mkcol('/d');
    const { etag } = (await user.dav.put('/d/f', 'f')).headers;
    await user.dav.put('/other', 'other');
    return { ...user, etag };
  }

  test('RFC 4918 §9.10.7, §9.10.8 and §9.11.2: lock, refresh and unlock', async () => {
    const { dav } = await withTree();
    const body = lockInfo('exclusive', '<D:owner><D:href>http://example.org/~a&amp;b</D:href></D:owner>');
    const granted = await dav.send('LOCK', '/d/f', { timeout: 'Infinite, Second-4100000000' }, body);
    const [token] = textsOf(granted, 'locktoken');
    expect(granted).toMatchObject({ status: 200, headers: { 'lock-token': `<${token}>` } });
    expect(['owner', 'depth', 'lockroot'].flatMap((name) => textsOf(granted, name))).toEqual([
      'http://example.org/~a&b',
      'infinity',
      '/d/f',
    ]);
    const secondsOf = (reply) => Number(textsOf(reply, 'timeout')[0].replace('Second-', ''));
    expect(secondsOf(granted)).toBeCloseTo(86_400, -2);

    const refreshed = await dav.send('LOCK', '/d/f', { if: `(<${token}>)`, timeout: 'Second-600' });
    expect(textsOf(refreshed, 'locktoken')).toEqual([token]);
    expect(secondsOf(refreshed)).toBeCloseTo(600, -2);

    for (const [method, path, headers, status] of [
      ['LOCK', '/d/f', {}, 400],
      ['LOCK', '/other', { if: `(<${token}>)` }, 412],
      ['LOCK', '/d/f', { if: `(<${token}> ["other"])` }, 412],
      ['UNLOCK', '/d/f', {}, 400],
      ['UNLOCK', '/other', { 'lock-token': `<${token}>` }, 409],
      // Without angle brackets, as Windows XP sends it.
      ['UNLOCK', '/d/f', { 'lock-token': token }, 204],
      ['LOCK', '/d/f', { if: `(<${token}>)` }, 412],
    ] as const) {
      expect(await statusOf(dav.send(method, path, headers)), `${method} ${path}`).toBe(status);
    }
  });

  test('RFC 4918 §9.10.5: only shared locks go together', async () => {
    const { dav } = await stack().newUser();
    for (const [held, wanted, status] of [
      ['shared', 'shared', 200],
      ['shared', 'exclusive', 423],
      ['exclusive', 'shared', 423],
      ['exclusive', 'exclusive', 423],
    ] as const) {
      const path = `/${held}-${wanted}`;
      expect(await statusOf(dav.send('LOCK', path, {}, lockInfo(held)))).toBe(201);
      const reply = await dav.send('LOCK', path, {}, lockInfo(wanted));
      expect([reply.status, textsOf(reply, 'no-conflicting-lock')]).toEqual([status, status === 423 ? [path] : []]);
    }
  });

  test('RFC 4918 §9.10.9: a locked member stops a deep lock', async () => {
    const { dav } = await withTree();
    await dav.lock('/d/f');
    const reply = await dav.send('LOCK', '/d', {}, lockInfo('exclusive'));
    expect([reply.status, ...hrefsOf(reply)]).toEqual([207, '/d/f', '/d/']);
    expect(textsOf(reply, 'status')).toEqual(['HTTP/1.1 423 Locked', 'HTTP/1.1 424 Failed Dependency']);
    expect(await statusOf(dav.lock('/d', { depth: 1 }))).toBe(400);
    expect(await statusOf(dav.lock('/d', { depth: 0 }))).toBe(200);
  });

  test('RFC 4918 §7.5.2: every change below a deep lock needs its token', async () => {
    const { dav } = await withTree();
    const { token } = await dav.lock('/d');
    expect(textsOf(await dav.propfind('/', 'infinity'), 'lockroot')).toEqual(['/d/', '/d/']);
    expect(textsOf(await dav.propfind('/d/f', 0), 'lockroot')).toEqual(['/d/']);
    for (const change of [
      (headers) => dav.put('/d/f', 'x', headers),
      (headers) => dav.put('/d/new', 'x', headers),
      (headers) => dav.mkcol('/d/sub', headers),
      (headers) => dav.send('PROPPATCH', '/d/f', headers, update(set('<Z:a/>'))),
      (headers) => dav.copy('/other', '/d/copy', headers),
      (headers) => dav.move('/d/f', '/out', headers),
      (headers) => dav.delete('/d', headers),
    ]) {
      const refused = await change({});
      expect([refused.status, textsOf(refused, 'lock-token-submitted')]).toEqual([423, ['/d']]);
      expect(await statusOf(change({ if: `<${dav.urlOf('/d/')}> (<${token}>)` }))).toBeLessThan(300);
    }
  });

  test('RFC 4918 §10.4.6 to §10.4.11: the If header', async () => {
    const { dav, etag } = await withTree();
    const { token } = await dav.lock('/d/f');
    const [ours, alien] = [`<${token}>`, '<urn:uuid:58f202ac-22cf-11d1-b12d-002035b29092>'];
    for (const [header, status] of [
      [`(${ours} [${etag}]) (["I am another ETag"])`, 204],
      [`(${ours} ["I am an ETag"]) (["I am another ETag"])`, 412],
      [`(${ours} ["I am an ETag"]) ([${etag}])`, 204],
      [`(Not ${alien} ${ours})`, 204],
      [`(Not ${ours} ${alien})`, 412],
      [`(${alien})`, 412],
      [`(${alien}) (Not <DAV:no-lock>)`, 423],
      [`([${etag}])`, 423],
      [`</d/f> (${ours} [W/${etag}])`, 204],
      [`<${dav.urlOf('/other')}> (${ours})`, 412],
      [`</none> (["4217"]) <http://elsewhere.invalid/d/f> (${ours})`, 412],
      [`</none> (Not ["4217"]) </d/f> (${ours} ["x"])`, 204],
      [ours, 400],
      [`(${ours}`, 400],
      ['()', 400],
    ] as const) {
      expect(await statusOf(dav.put('/d/f', 'f', { if: header })), header).toBe(status);
    }
  });

  test('a token without a tag counts for each resource that the request touches', async () => {
    const { dav } = await withTree();
    const target = await dav.lock('/d/f');
    expect(await statusOf(dav.copy('/other', '/d/f', { if: `(<${target.token}>)` }))).toBe(204);
    await dav.send('UNLOCK', '/d/f', { 'lock-token': `<${target.token}>` });
    const member = await dav.lock('/d/f');
    expect(await statusOf(dav.move('/d', '/e', { if: `(<${member.token}>)` }))).toBe(201);
    const folder = await dav.lock('/e', { depth: 0 });
    expect(await statusOf(dav.put('/e/new', 'x', { if: `(<${folder.token}>)` }))).toBe(201);
    expect(await statusOf(dav.put('/other', 'x', { if: `(<${folder.token}>)` }))).toBe(412);
  });

  test('a lock ends by itself', async () => {
    const { dav } = await withTree();
    expect(await statusOf(dav.lock('/d/f', { timeout: 'Second-1' }))).toBe(200);
    await expect.poll(() => statusOf(dav.put('/d/f', 'x')), { timeout: 20_000, interval: 200 }).toBe(204);
  });
});
