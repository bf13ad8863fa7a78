import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { createClient } from 'webdav';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import {
  digestOf,
  EXPLORER,
  FINDER,
  hrefsOf,
  plant,
  propsOf,
  set,
  statusOf,
  textsOf,
  update,
  WORD,
} from '../webdav/support.ts';

onEachUpstream('what single clients need', (stack) => {
  const AWKWARD = [
    'a:b?.txt',
    'back\\slash',
    '<"|*>',
    'dot.',
    'space ',
    'bell\u0007',
    'Icon\r',
    '\uFFFE',
    '100%',
    'a+b',
  ];

  test.each([
    ['any client', {}],
    ['Explorer', EXPLORER],
  ])('%s reaches each awkward name through its href', async (_, headers) => {
    const { dav, direct } = await stack().newUser();
    for (const name of AWKWARD) await plant(direct, `/why?/${name}`, Buffer.from(name.padEnd(30)));
    const client = dav.with(headers);
    const hrefs = hrefsOf(await client.propfind('/', 'infinity')).slice(1);
    expect(hrefsOf(await client.raw('PROPFIND', hrefs[0], { depth: 1 }))).toEqual(hrefs);
    const contents = await Promise.all(hrefs.slice(1).map(async (href) => (await client.raw('GET', href)).text));
    expect(contents.sort()).toEqual(AWKWARD.map((name) => name.padEnd(30)).sort());
    const forbidden = hrefs.filter((href) => /[\p{Cc}<>:"\\|?*]|[. ]$/u.test(decodeURIComponent(href)));
    expect(forbidden.length === 0).toBe(headers === EXPLORER);
  });

  test('Explorer changes the file behind a stand-in name, and makes no twin', async () => {
    const { dav, direct } = await stack().newUser();
    await direct.put('/a:b');
    expect(await statusOf(dav.put('/a\uF03Ab', 'new', EXPLORER))).toBe(204);
    expect(await direct.tree()).toEqual({ '/a:b': Buffer.from('new') });
  });

  test('Explorer is told a file attribute only if it is unusual', async () => {
    const dav = (await stack().newUser()).dav.with(EXPLORER);
    for (const value of ['00000020', '00000022']) {
      await dav.put(`/${value}`, '');
      await dav.send(
        'PROPPATCH',
        `/${value}`,
        {},
        update(set(`<W:Win32FileAttributes>${value}</W:Win32FileAttributes>`)),
      );
    }
    expect(textsOf(await dav.propfind('/'), '{urn:schemas-microsoft-com:}Win32FileAttributes')).toEqual(['00000022']);
  });

  test('Explorer may lock, delete and write again without the token', async () => {
    const dav = (await stack().newUser()).dav.with(EXPLORER);
    const { token } = await dav.lock('/f');
    expect(await statusOf(dav.delete('/f', { if: `(<${token}>)` }))).toBe(204);
    expect(await statusOf(dav.put('/f', 'x'))).toBe(201);
  });

  test('Office gets three minutes at least, and may set properties under its own lock', async () => {
    const { dav } = await stack().newUser();
    const reply = await dav.lock('/d.docx', { ...WORD, timeout: 'Second-10' });
    expect(Number(textsOf(reply, 'timeout')[0].replace('Second-', ''))).toBeGreaterThan(120);
    expect(await statusOf(dav.send('PROPPATCH', '/d.docx', WORD, update(set('<Z:a/>'))))).toBe(207);
    expect(await statusOf(dav.send('PROPPATCH', '/d.docx', {}, update(set('<Z:a/>'))))).toBe(423);
    expect(await statusOf(dav.put('/d.docx', 'x', WORD))).toBe(423);
  });

  test('Office 2003 is not shown lockroot', async () => {
    const { dav } = await stack().newUser();
    const reply = await dav.lock('/d.doc', { 'user-agent': 'Microsoft Data Access Internet Publishing Provider DAV' });
    expect([textsOf(reply, 'locktoken'), textsOf(reply, 'lockroot')]).toEqual([[reply.token], []]);
  });

  test('rclone gets a checksum from PATCH, read from Tucha only if none is known', async () => {
    const { dav } = await stack().newUser();
    const data = randomBytes(100);
    const checksum = `SHA1:${digestOf('sha1', data)}`;
    await dav.put('/f', data, { 'oc-checksum': checksum });
    const ask = async (algorithm, path = '/f') => {
      const { status, headers } = await dav.send('PATCH', path, { 'x-recalculate-hash': algorithm });
      return status === 204 ? headers['oc-checksum'] : status;
    };
    expect(await stack().proxy.during(async () => expect(await ask('sha1')).toBe(checksum))).not.toContain('get');
    expect(await ask('MD5')).toBe(`MD5:${digestOf('md5', data)}`);
    await dav.put('/empty', '');
    expect(await ask('md5', '/empty')).toBe(`MD5:${digestOf('md5', '')}`);
    expect([await ask('crc'), await ask('md5', '/'), await ask('md5', '/none')]).toEqual([400, 405, 404]);
  });

  test('npm webdav alone finds the quota without asking for it', async () => {
    const { dav, email, password } = await stack().newUser({ quotaBytes: 1000 });
    const client = createClient(stack().gateway.url, { username: email, password });
    expect(await client.getQuota()).toEqual({ used: 0, available: 1000 });
    expect(textsOf(await dav.propfind('/', 0), 'quota-used-bytes')).toEqual([]);
  });

  test('Finder alone finds the files that turn off indexing and thumbnails', async () => {
    const { dav } = await stack().newUser();
    for (const path of ['/.metadata_never_index', '/.ql_disablethumbnails']) {
      expect(propsOf(await dav.propfind(path, 0, undefined, FINDER))[200].getcontentlength).toBe('0');
      expect(await dav.get(path, FINDER)).toMatchObject({ status: 200, text: '' });
      expect(await statusOf(dav.propfind(path, 0))).toBe(404);
    }
    expect(await dav.with(FINDER).names('/')).toEqual([]);
  });
});

test('Finder is told of an outage as "busy", not as a status that it reads as a missing file', async () => {
  const stack = await ownStack('sandbox', { retrySeconds: 0, cacheSeconds: 0 });
  const { dav } = await stack.newUser();
  await dav.put('/f', 'x');
  stack.proxy.intercept = () => 'refuse';
  expect([await statusOf(dav.get('/f')), await statusOf(dav.get('/f', FINDER))]).toEqual([503, 423]);
});
