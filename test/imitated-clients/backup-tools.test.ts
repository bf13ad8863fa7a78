import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { answers, askFor, expectBytes, multistatus } from './support/answers.ts';

const GOWEBDAV_PROPS = askFor(
  'displayname',
  'resourcetype',
  'getcontentlength',
  'getcontenttype',
  'getetag',
  'getlastmodified',
);

onEachUpstream('Backup tools', (stack) => {
  test('Duplicati makes its folder, uploads volumes, verifies the listing and compacts', async () => {
    const { dav, direct } = await stack().newUser();
    const duplicati = dav.with({ 'user-agent': 'Duplicati WEBDAV Client v2.1.0.5' });
    const list = () => duplicati.propfind('/backup/', 1, '', { 'content-type': 'text/xml' });
    const volumes = {
      '/backup/duplicati-20240615T120000Z.dlist.zip.aes': randomBytes(900),
      '/backup/duplicati-b0f3.dblock.zip.aes': randomBytes(1_100_000),
      '/backup/duplicati-i7c2.dindex.zip.aes': randomBytes(5000),
    };
    await answers(404, list());
    await answers(201, duplicati.mkcol('/backup/'));
    for (const [path, data] of Object.entries(volumes)) {
      await answers(201, duplicati.put(path, data, { 'content-type': 'application/octet-stream' }));
    }

    // It reads only the first propstat, and throws on an empty length.
    const [folder, ...files] = await multistatus(list());
    expect([folder, ...files].map(({ statuses }) => statuses[0])).toEqual([200, 200, 200, 200]);
    expect(folder.props.getcontentlength).not.toBe('');
    const sizes = Object.entries(volumes).map(([path, data]) => [path, String(data.length)]);
    expect(files.map(({ href, props }) => [href, props.getcontentlength]).sort()).toEqual(sizes);
    for (const [path, data] of Object.entries(volumes)) expectBytes((await duplicati.get(path)).body, data);

    const [kept, ...compacted] = Object.keys(volumes);
    for (const path of compacted) await answers(204, duplicati.delete(path));
    await answers(404, duplicati.delete(compacted[0]));
    expect(await multistatus(list())).toHaveLength(2);
    expect(await direct.tree('/backup')).toEqual({ [kept]: volumes[kept] });
  });

  test('Kopia writes blobs in parallel through temporary names, replaces one and reads ranges', async () => {
    const { dav, direct } = await stack().newUser();
    const kopia = dav.with({ 'user-agent': 'Go-http-client/1.1' });
    const blobs = Object.fromEntries([1, 2, 3, 4].map((n) => [`/p0a/1b2/blob${n}.f`, randomBytes(40_000)]));
    const putBlob = async (path: string, data: Buffer) => {
      const temporary = `${path}-${randomBytes(6).readUIntBE(0, 6)}`;
      const { status } = await kopia.put(temporary, data);
      if (status !== 201) {
        expect(status).toBe(409);
        for (const folder of ['/p0a/', '/p0a/1b2/']) expect([201, 405]).toContain((await kopia.mkcol(folder)).status);
        await answers(201, kopia.put(temporary, data));
      }
      return (await kopia.move(temporary, path, { overwrite: 'T' })).status;
    };
    await answers(404, kopia.get('/kopia.repository.f'));

    expect(await Promise.all(Object.entries(blobs).map((blob) => putBlob(...blob)))).toEqual([201, 201, 201, 201]);
    const path = '/p0a/1b2/blob1.f';
    blobs[path] = randomBytes(40_000);
    expect(await putBlob(path, blobs[path])).toBe(204);

    const [folder, ...files] = await multistatus(kopia.propfind('/p0a/1b2/', 1, GOWEBDAV_PROPS));
    expect([folder.href, folder.props.resourcetype]).toEqual(['/p0a/1b2/', '<collection>']);
    expect(files.map(({ href }) => href).sort()).toEqual(Object.keys(blobs));
    // It refuses to run maintenance if a new blob's date is minutes off its own clock.
    expect(Math.abs(Date.parse(files[0].props.getlastmodified) - Date.now())).toBeLessThan(180_000);
    expectBytes(
      (await answers(206, kopia.get(path, { range: 'bytes=100-4195' }))).body,
      blobs[path].subarray(100, 4196),
    );
    await answers(416, kopia.get(path, { range: 'bytes=40000-40009' }));
    expect(await direct.tree('/p0a/1b2')).toEqual(blobs);
  });
});
