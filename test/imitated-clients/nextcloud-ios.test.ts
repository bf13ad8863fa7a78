import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { json } from '../http-api/support.ts';
import { basic, DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import {
  at,
  compare,
  FORM,
  IS_MEDIA,
  latestFirst,
  PHOTO,
  parse,
  SHARES,
  searchBody,
  seedMedia,
  signIn,
} from './support/phone.ts';

// The requests, and the way in which answers are read, follow NextcloudKit 6d21f12. The app itself was not run.

const AGENT = 'Mozilla/5.0 (iOS) Nextcloud-iOS/7.1.0';
const JSON_PLEASE = { accept: 'application/json' };
const inNamespace = (namespace: string, names: string) =>
  names.split(' ').map((name) => `<${name} xmlns="${namespace}"/>`);
const PROPERTIES = [
  ...inNamespace(
    'DAV:',
    'displayname getlastmodified getetag getcontenttype resourcetype quota-available-bytes getcontentlength',
  ),
  ...inNamespace(
    'http://owncloud.org/ns',
    'permissions id fileid size favorite share-types owner-id checksums data-fingerprint',
  ),
  ...inNamespace(
    'http://nextcloud.org/ns',
    'creation_time upload_time is-encrypted has-preview mount-type lock hidden',
  ),
  ...inNamespace('http://open-collaboration-services.org/ns', 'share-permissions'),
].join('');

/** It goes by literal prefixes, reads the first propstat alone, and drops an href with a part that starts with a dot. */
function filesIn(reply) {
  expect(reply.status, reply.text).toBe(207);
  const responses = at(parse(reply), 'd:multistatus')?.children.filter(({ name }) => name === 'd:response') ?? [];
  return responses.flatMap((response) => {
    const href = at(response, 'd:href').text;
    const value = (name: string) => at(response, 'd:propstat', 'd:prop', name)?.text;
    if (href.includes('/.')) return [];
    return {
      name: decodeURIComponent(href.replace(/\/$/, '').split('/').at(-1)),
      isFolder: at(response, 'd:propstat', 'd:prop', 'd:resourcetype', 'd:collection') !== undefined,
      etag: value('d:getetag'),
      time: Date.parse(value('d:getlastmodified')) / 1000,
      ocId: value('oc:id'),
      fileId: value('oc:fileid'),
      size: Number(value('oc:size')),
      hasPreview: value('nc:has-preview') === 'true',
      mayShare: (Number(value('x1:share-permissions')) & 16) !== 0,
    };
  });
}

onEachUpstream('Nextcloud for iOS', (stack) => {
  const newPhone = (settings?) =>
    signIn(stack(), AGENT, (stranger, target, token) => stranger.raw('POST', `${target}?token=${token}`), settings);
  const list = async ({ app, files }, path: string) =>
    filesIn(
      await app.propfind(files + path, 1, `<d:propfind xmlns:d="DAV:"><d:prop>${PROPERTIES}</d:prop></d:propfind>`),
    );

  test('finds the server, signs in either way, and reads the capabilities and the quota', async () => {
    const stranger = new DavClient(stack().gateway.url);
    const status = await json(
      stranger.get('/status.php', { 'user-agent': 'Nextcloud/7.1.0 (build:3; iOS 18.5.0) Alamofire/5.10.2' }),
    );
    expect(status).toMatchObject({ installed: true, maintenance: false, extendedSupport: true });

    const { app, user } = await newPhone({ quotaBytes: 10_000 });
    await user.dav.put('/a', randomBytes(2500));
    const { version, capabilities } = (await json(app.get('/ocs/v1.php/cloud/capabilities', JSON_PLEASE))).ocs.data;
    expect([version.major, version.minor, version.micro].every(Number.isInteger)).toBe(true);
    expect(capabilities.files_sharing).toMatchObject({ api_enabled: true, public: { enabled: true } });
    expect((await json(app.get('/ocs/v2.php/cloud/user', JSON_PLEASE))).ocs).toMatchObject({
      meta: { statuscode: 200 },
      data: { 'display-name': user.email, quota: { total: 10_000, used: 2500, free: 7500, relative: 25 } },
    });

    const route = '/ocs/v2.php/core/getapppassword';
    const made = await user.dav.get(route, { 'user-agent': AGENT, 'ocs-apirequest': 'true' });
    const second = app.with({ authorization: basic(user.email, at(parse(made), 'ocs', 'data', 'apppassword').text) });
    expect([
      (await second.get('/ocs/v2.php/cloud/user')).status,
      (await second.get(route)).status,
      (await user.dav.get(route, { 'user-agent': AGENT })).status,
    ]).toEqual([200, 403, 400]);
  });

  test('uploads photos into folders that are not there yet, whole and in parts, and browses them with thumbnails', async () => {
    const phone = await newPhone();
    const { app, files, id } = phone;
    const headers = {
      'x-oc-mtime': '1700000000.731',
      'x-oc-ctime': '1700000000.5',
      'x-nc-webdav-auto-mkcol': 1,
      overwrite: 'true',
    };
    const puts = await Promise.all(
      ['a.png', 'b.png'].map((name) => app.put(`${files}/Photos/2023/11/${name}`, PHOTO, headers)),
    );
    const upload = `/remote.php/dav/uploads/${id}/5F0C`;
    const whole = {
      ...headers,
      overwrite: 'T',
      destination: app.urlOf(`${files}/Photos/Films/c.mov`),
      'oc-total-length': 6,
    };
    await app.mkcol(upload, whole);
    for (const part of ['1', '2']) await app.put(`${upload}/${part}`, part.repeat(3), whole);
    const joined = await app.send('MOVE', `${upload}/.file`, whole);
    expect([...puts, joined].map(({ status }) => status)).toEqual([201, 201, 201]);
    expect((await phone.user.dav.get('/Photos/Films/c.mov')).text).toBe('111222');

    const calls = await stack().proxy.during(() => list(phone, '/Photos/2023/11'));
    expect(calls).not.toContain('get');
    const listed = await list(phone, '/Photos/2023/11');
    const [folder, photo] = [listed[0], listed.find(({ name }) => name === 'a.png')];
    expect([folder, photo]).toMatchObject([
      { isFolder: true, size: 2 * PHOTO.length, hasPreview: false, mayShare: true },
      {
        name: 'a.png',
        time: 1_700_000_000,
        hasPreview: true,
        etag: puts[0].headers['oc-etag'],
        ocId: puts[0].headers['oc-fileid'],
      },
    ]);
    expect(photo.ocId.split('oc')).toEqual([photo.fileId, expect.any(String)]);
    expect((await app.get(`${files}/Photos/2023/11/a.png`)).headers['oc-etag']).toBe(photo.etag);

    await app.move(`${files}/Photos`, `${files}/Фото`);
    await stack().restart();
    const preview = await app.raw(
      'GET',
      `/index.php/core/preview?fileId=${photo.fileId}&x=1024&y=1024&a=1&mode=cover&etag=x`,
    );
    expect([preview.status, preview.headers['content-type']]).toEqual([200, expect.stringMatching(/^image\//)]);
  });

  test('shows its media between two dates, and searches page by page', async () => {
    const { app, user, id } = await newPhone();
    await seedMedia(user);
    const media = async (scope: string, before: string) => {
      const dates =
        compare('lt', 'd:getlastmodified', before) + compare('gt', 'd:getlastmodified', '0001-01-01T02:30:17+02:30');
      const where = `<d:and>${IS_MEDIA}<d:or><d:and>${dates}</d:and></d:or></d:and>`;
      const body = searchBody(PROPERTIES, `/files/${id}${scope}`, where, latestFirst(2));
      return filesIn(await app.send('SEARCH', '/remote.php/dav', {}, body)).map(({ name }) => name);
    };
    expect([
      await media('', '4001-01-01T03:00:00+03:00'),
      await media('', '2023-11-17T01:13:20+03:00'),
      await media('/Фото', '4001-01-01T00:00:00Z'),
    ]).toEqual([
      ['cake.png', 'clip.mp4'],
      ['clip.mp4', 'sea & sun.png'],
      ['cake.png', 'sea & sun.png'],
    ]);

    const [provider] = (await json(app.get('/ocs/v2.php/search/providers', JSON_PLEASE))).ocs.data;
    expect(provider).toEqual({ id: expect.any(String), name: expect.any(String), order: expect.any(Number) });
    const page = async (more = '') =>
      (
        await json(
          app.raw('GET', `/ocs/v2.php/search/providers/${provider.id}/search?term=png&limit=1${more}`, JSON_PLEASE),
        )
      ).ocs.data;
    const first = await page();
    const text = expect.any(String);
    const entry = { thumbnailUrl: text, title: text, subline: text, resourceUrl: text, icon: text, rounded: false };
    expect([first, await page(`&cursor=${first.cursor}`)]).toMatchObject([
      {
        name: text,
        isPaginated: true,
        cursor: 1,
        entries: [{ ...entry, attributes: { fileId: text, path: '/Фото/cake.png' } }],
      },
      { isPaginated: false, entries: [{ title: 'sea & sun.png' }] },
    ]);
  });

  test('makes a link, gives it a password and an end, and deletes it', async () => {
    const { app, user } = await newPhone();
    await user.dav.put('/a b.txt', 'mine');
    const send = async (method: string, route: string, fields = {}) =>
      (await json(app.raw(method, SHARES + route, { ...JSON_PLEASE, ...FORM }, String(new URLSearchParams(fields)))))
        .ocs.data;
    const { id, url } = await send('POST', '', { path: 'a b.txt', shareType: 3, permissions: 1, password: 'secret' });
    const visit = async (password: string) =>
      (await fetch(url, { headers: { authorization: basic('', password) } })).status;
    const [listed] = await send('GET', '?path=a%20b.txt&reshares=false&subfiles=false&shared_with_me=false');
    expect([listed, await visit('secret'), await visit('wrong')]).toMatchObject([{ id, url, share_type: 3 }, 200, 401]);

    const kept = { permissions: 1, hideDownload: false, password: listed.password, expireDate: '2999-05-01 23:59:59' };
    expect([(await send('PUT', `/${id}`, kept)).expiration, await visit('secret')]).toEqual([kept.expireDate, 200]);
    await send('PUT', `/${id}`, { ...kept, password: '', expireDate: '' });
    expect(await visit('none')).toBe(200);
    await send('DELETE', `/${id}`);
    expect(await visit('none')).toBe(404);
  });

  test('is told why something is refused', async () => {
    const { app, files } = await newPhone({ quotaBytes: 100 });
    const refused = await app.put(`${files}/large`, randomBytes(200));
    expect([refused.status, at(parse(refused), 'd:error', 's:message').text]).toEqual([
      507,
      expect.stringContaining('free space'),
    ]);
  });
});
