import { expect, test } from 'vitest';
import { makeLink, PAGE_LOAD } from '../links/support.ts';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { SET_PROPERTY } from './changes.ts';
import { postJson } from './support.ts';

const PRIVATE = Buffer.from('PRIVATE words that only the owner may read');
const LOCK =
  '<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><locktype><write/></locktype><owner>PRIVATE</owner></lockinfo>';

const TARGETS = [
  ...['/outside', '/../outside', '/../../../outside', '/%2e%2e/outside', '/..%2foutside', '/..%5coutside', '//outside'],
  ...['/%252e%252e/outside', '/../pub-2/outside', '/x/outside', '/theirs', '/theirs/outside'],
  ...['/.tucha', '/.tucha/trash', '/.tucha/versions/file', '/.tucha/versions', '/.tucha/dav/files/me/.tucha/trash'],
  ...[
    '/.tucha/dav/uploads/me/1',
    '/.tucha/api/space',
    '/.tucha/api/trash',
    '/.tucha/api/links',
    '/.tucha/api/app-passwords',
  ],
];

onEachUpstream('the scope of a public link', (stack) => {
  /** All that is not for visitors has PRIVATE in it: old versions, the trash, a lock, and another account's share. */
  async function start(path: string, terms = {}) {
    const [owner, third] = [
      await stack().newUser({ versionHistory: true, quotaBytes: 7_777_777 }),
      await stack().newUser(),
    ];
    const { direct, dav } = owner;
    for (const home of ['/pub', '/pub-2']) await direct.post('folder/add', { home });
    for (const home of ['/outside', '/pub-2/outside', '/pub/PRIVATE-deleted', '/pub/file'])
      await direct.put(home, PRIVATE);
    await direct.post('file/remove', { home: '/pub/PRIVATE-deleted' });
    await direct.put('/pub/file', Buffer.from('public'));
    await third.direct.post('folder/add', { home: '/PRIVATE' });
    await third.direct.put('/PRIVATE/outside', PRIVATE);
    await third.direct.share('/PRIVATE', direct, 'read_write', '/pub/theirs');
    await dav.send('LOCK', '/pub/file', {}, LOCK);
    const tuchaLink = (await direct.post('file/publish', { home: '/pub/file' })).body;
    return { owner, tuchaLink, ...(await makeLink(stack(), owner, path, terms)) };
  }

  test.each([
    ['file', '/pub/file', {}],
    ['folder', '/pub', {}],
    ['drop folder', '/pub', { drop: { limit: 1000 } }],
  ])('a %s’s link shows nothing else, however it is asked', async (_, path, terms) => {
    const { visitor, owner, tuchaLink } = await start(path, terms);
    const quota = '<propfind xmlns="DAV:"><prop><quota-available-bytes/><lockdiscovery/></prop></propfind>';
    const replies = [];
    for (const target of ['/', '/file', ...TARGETS]) {
      replies.push(await visitor.raw('GET', target), await visitor.raw('GET', target, PAGE_LOAD));
      for (const depth of [1, 'infinity']) replies.push(await visitor.raw('PROPFIND', target, { depth }));
      replies.push(await visitor.raw('PROPFIND', target, { depth: 0 }, quota));
      for (const word of ['json', 'manifest', 'zip', 'zip&name=theirs', 'check', 'thumbnail'])
        replies.push(await visitor.raw('GET', `${target}?t=${word}`));
    }
    const secrets = new RegExp(`PRIVATE|>777\\d{4}<|${owner.email}|${tuchaLink}|"name":"theirs"|theirs/<`);
    expect(replies.filter(({ status, text }) => status >= 500 || secrets.test(text)).map(({ text }) => text)).toEqual(
      [],
    );
    expect(replies.some(({ text }) => text === 'public')).toBe(!('drop' in terms));
  });

  test.each(['/pub/file', '/pub'])('a link to %s changes nothing', async (path) => {
    const { visitor, owner } = await start(path);
    const before = await owner.direct.tree();
    const replies = [await postJson(visitor, '/.tucha/api/open-links', { path: '/' })];
    for (const target of ['/', '/file', '/new', ...TARGETS]) {
      for (const method of ['DELETE', 'MKCOL', 'UNLOCK', 'PATCH', 'POST'])
        replies.push(await visitor.raw(method, target));
      for (const [method, body] of [
        ['PUT', 'x'],
        ['LOCK', LOCK],
        ['PROPPATCH', SET_PROPERTY],
      ])
        replies.push(await visitor.raw(method, target, {}, body));
      for (const method of ['COPY', 'MOVE']) replies.push(await visitor.raw(method, '/file', { destination: target }));
      replies.push(await visitor.raw('PUT', `${target}?t=hash&hash=${hashOf(PRIVATE)}&size=${PRIVATE.length}`));
    }
    expect(replies.filter(({ status }) => status < 400 || status >= 500)).toEqual([]);
    expect(await owner.direct.tree()).toEqual(before);
  });

  test('a drop folder’s answer does not show the name of a share that is mounted in it', async () => {
    const { visitor } = await start('/pub', { drop: { limit: 10 } });
    expect((await visitor.put('/theirs', 'x')).status).toBe(201);
  });

  test('saving a link takes nothing that others share with its owner, and its secret is no password', async () => {
    const { id, owner } = await start('/pub');
    const other = await stack().newUser();
    await postJson(other.dav, '/.tucha/api/saved-links', { link: id, folder: '/' });
    expect(Object.keys(await other.direct.tree())).toEqual(['/pub', '/pub/file']);
    const asPassword = owner.dav.with({ authorization: `Basic ${btoa(`${owner.email}:${id}`)}` });
    expect([(await asPassword.get('/outside')).status, (await other.dav.get(`/.tucha/open/${id}/pub`)).status]).toEqual(
      [401, 403],
    );
    expect((await other.dav.raw('DELETE', `/.tucha/api/links?id=${id}`)).status).toBe(404);
  });
});
