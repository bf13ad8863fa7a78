import { expect, test } from 'vitest';
import { exemptMatcher } from '../../src/access/exempt.ts';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { expectNoChanges, SET_PROPERTY } from './changes.ts';
import { newAppPassword, postJson } from './support.ts';

const PRIVATE = Buffer.from('PRIVATE words that only the owner may read');

onEachUpstream('the scope of an app password', (stack) => {
  /** The root is `/nas`. What lies outside has PRIVATE in its content, or else in its name. */
  async function start(terms = {}) {
    const user = await stack().newUser({ versionHistory: true });
    const { direct } = user;
    for (const home of ['/nas', '/nas-2']) await direct.post('folder/add', { home });
    for (const path of ['/outside', '/nas-2/outside', '/PRIVATE-name', '/PRIVATE-deleted'])
      await direct.put(path, PRIVATE);
    await direct.post('file/remove', { home: '/PRIVATE-deleted' });
    await direct.put('/nas/file', Buffer.from('kept'));
    const outside = async () => Object.entries(await direct.tree()).filter(([path]) => !/^\/nas(\/|$)/.test(path));
    return { user, direct, outside, dav: (await newAppPassword(user, { root: '/nas', ...terms })).dav };
  }

  test('no method and no Destination reaches outside the root, however the path is spelled', async () => {
    const { dav, outside } = await start();
    const before = await outside();
    const targets = [
      '/outside',
      '/../outside',
      '/%2e%2e/outside',
      '/..%2foutside',
      '/..%5coutside',
      '/%252e%252e/outside',
      '/../nas-2/outside',
      '//outside',
      '/.tucha/versions/outside/',
      '/.tucha/versions/../../outside',
    ];
    const replies = [];
    for (const target of targets) {
      replies.push(await dav.raw('GET', target), await dav.raw('PROPFIND', target, { depth: 1 }));
      for (const method of ['HEAD', 'DELETE']) replies.push(await dav.raw(method, target));
      replies.push(await dav.raw('PROPPATCH', target, {}, SET_PROPERTY));
      for (const method of ['COPY', 'MOVE']) replies.push(await dav.raw(method, target, { destination: '/taken' }));
    }
    expect(replies.filter(({ status }) => status < 400 || status >= 500)).toEqual([]);
    for (const target of targets) {
      await dav.raw('PUT', target, {}, 'overwritten');
      await dav.raw('MKCOL', `${target}-folder`);
      await dav.put('/source', 'overwritten');
      await dav.raw('COPY', '/source', { destination: target });
      await dav.raw('MOVE', '/source', { destination: stack().gateway.url + target });
    }
    expect(await outside()).toEqual(before);
  });

  test('no route shows or changes what is outside the root, and the root itself stays', async () => {
    const { user, dav, direct, outside } = await start();
    await user.dav.send(
      'LOCK',
      '/outside',
      {},
      '<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><locktype><write/></locktype><owner>PRIVATE</owner></lockinfo>',
    );
    const before = await outside();
    const reads = [
      await dav.propfind('/', 'infinity'),
      ...(await Promise.all(
        ['json', 'manifest', 'check&verify=true', 'zip'].map((word) => dav.raw('GET', `/?t=${word}`)),
      )),
    ];
    expect(reads.map(({ status }) => status)).toEqual([207, 200, 200, 200, 200]);
    reads.push(
      await dav.propfind('/.tucha/trash'),
      await dav.propfind('/.tucha/versions'),
      await dav.raw('GET', '/.tucha/trash?t=json'),
    );
    for (const { text } of reads) expect(text).not.toMatch(/PRIVATE|outside/);

    const refused = [
      await dav.raw('PUT', `/taken?t=hash&hash=${hashOf(PRIVATE)}&size=${PRIVATE.length}`),
      await dav.get('/.tucha/api/links'),
      await dav.get('/.tucha/api/invites'),
      await dav.raw('GET', '/.tucha/api/members?path=/'),
      await dav.raw('DELETE', '/.tucha/api/mounts?path=/file'),
      await dav.delete('/.tucha/api/trash'),
      await postJson(dav, '/.tucha/api/links', { path: '/file' }),
      await postJson(dav, '/.tucha/api/saved-links', { link: 'a/b', folder: '/' }),
      await postJson(dav, '/.tucha/api/members', { path: '/', email: 'guest@example.com', access: 'read-write' }),
      await dav.delete('/'),
    ];
    expect(refused.map(({ status }) => status)).toEqual(refused.map(() => 403));
    expect((await postJson(dav, '/.tucha/api/open-links', { path: '/outside' })).status).toBe(404);
    expect(await outside()).toEqual(before);
    expect([await dav.names('/'), (await direct.trash()).length]).toEqual([['file'], 1]);
  });

  test('when its root is gone, it finds nothing and writes nowhere else', async () => {
    const { user, dav, direct } = await start();
    await user.dav.delete('/nas');
    const replies = [await dav.put('/', 'a'), await dav.mkcol('/'), await dav.lock('/'), await dav.put('/a', 'a')];
    expect(await direct.homes('/')).not.toContain('/nas');
    await user.dav.put('/nas', PRIVATE);
    replies.push(await dav.get('/'), await dav.propfind('/'), await dav.put('/', 'a'));
    expect(replies.map(({ status }) => status)).toEqual(replies.map(() => 401));
  });

  test('it is not told of public links, which would outlive it', async () => {
    const { user, dav } = await start({ right: 'read-only' });
    for (const path of ['/nas', '/nas/file']) {
      const { id } = JSON.parse((await postJson(user.dav, '/.tucha/api/links', { path })).text);
      expect((await user.dav.raw('GET', '/nas?t=json')).text).toContain(id);
      const { status, text } = await dav.raw('GET', '/?t=json');
      expect([status, text]).toEqual([200, expect.not.stringContaining(id)]);
    }
  });

  test('read-only reads, and changes nothing', async () => {
    const { dav, direct } = await start({ right: 'read-only' });
    expect((await dav.get('/file')).text).toBe('kept');
    await expectNoChanges(dav, direct);
  });

  test('append-only adds files and fills empty ones, and never changes or removes content', async () => {
    const { dav, direct } = await start({ right: 'append-only', exempt: 'locks/, *.tmp' });
    const allowed = [
      await dav.mkcol('/data'),
      await dav.put('/data/pack', ''),
      await dav.put('/data/pack', 'filled'),
      await dav.copy('/file', '/copy'),
      await dav.mkcol('/locks'),
      await dav.put('/locks/1', 'a'),
      await dav.put('/locks/1', 'b'),
      await dav.delete('/locks/1'),
      await dav.put('/data/next.tmp', 'uploaded'),
      await dav.move('/data/next.tmp', '/data/next'),
      await dav.mkcol('/box.tmp'),
      await dav.put('/box.tmp/kept', 'kept'),
      await dav.put('/spare.tmp', 'spare'),
    ];
    expect(allowed.filter(({ status }) => status >= 300).map(({ text }) => text)).toEqual([]);
    const before = await direct.tree('/nas');
    expect(String(before['/nas/data/pack'])).toBe('filled');

    const refused = [
      await dav.put('/file', 'changed'),
      await dav.put('/file', ''),
      await dav.delete('/file'),
      await dav.delete('/data'),
      await dav.move('/file', '/renamed'),
      await dav.move('/file', '/locks/file'),
      await dav.move('/data', '/data.tmp'),
      await dav.move('/spare.tmp', '/file'),
      await dav.move('/spare.tmp', '/data'),
      await dav.copy('/spare.tmp', '/file'),
      await dav.copy('/locks', '/data'),
      // The folder's name is exempt, and the file in it is not.
      await dav.delete('/box.tmp'),
      await dav.move('/box.tmp', '/locks/box'),
      await dav.copy('/spare.tmp', '/box.tmp'),
    ];
    expect(refused.map(({ status }) => status)).toEqual(refused.map(() => 403));
    expect(await direct.tree('/nas')).toEqual(before);
  });
});

test.each([
  ['*.tmp', ['/a.tmp', '/a/b/.c.tmp'], ['/a.tmp/b', '/atmp']],
  ['locks/', ['/locks/a', '/locks/a/b'], ['/repo/locks/a', '/locksmith']],
  ['**/locks/*', ['/locks/a', '/repo/locks/a'], ['/locks/a/b']],
  ['lock_keep_alive.@*', ['/a.hbk/Control/lock/lock_keep_alive.@writer_1'], ['/lock_keep_alive']],
  ['!a, (b|c), [d]', ['/!a', '/(b|c)', '/[d]'], ['/x', '/b', '/d']],
])('the pattern %s exempts what it names, and no more', (pattern, exempt, kept) => {
  expect([...exempt, ...kept].filter(exemptMatcher(pattern))).toEqual(exempt);
});
