import { createHash, randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { answers, expectBytes, multistatus, propsOf, setProps } from './support/answers.ts';

const CHUNK = 300_000;
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const sha1Of = (data: Buffer) => createHash('sha1').update(data).digest('hex');

// Debian 12's rclone is older than this protocol.
onEachUpstream('rclone with the vendor nextcloud', (stack) => {
  async function connect() {
    const user = await stack().newUser();
    const at = (area: string) =>
      new DavClient(`${stack().gateway.url}/.tucha/dav/${area}/me`, user, { 'user-agent': 'rclone/v1.69.0' });
    const [files, uploads] = [at('files'), at('uploads')];
    const upload = async (path: string, data: Buffer, sha1: string) => {
      const folder = `/rclone-chunked-upload-${createHash('md5').update(path).digest('hex')}/`;
      expect([204, 404]).toContain((await uploads.delete(folder)).status);
      await answers(201, uploads.mkcol(folder));
      for (let start = 0; start < data.length; start += CHUNK) {
        const chunk = data.subarray(start, start + CHUNK);
        const name = [start, start + chunk.length - 1].map((offset) => String(offset).padStart(15, '0')).join('-');
        await answers(201, uploads.put(folder + name, chunk, FORM));
      }
      const headers = { destination: files.urlOf(path), 'x-oc-mtime': 1577836800, 'oc-checksum': `SHA1:${sha1}` };
      return uploads.send('MOVE', `${folder}.file`, headers);
    };
    return { files, upload, direct: user.direct };
  }

  test('uploads a file in chunks, with its time and checksum', async () => {
    const { files, upload, direct } = await connect();
    const data = randomBytes(1_000_000);
    await answers(201, files.mkcol('/Видео/'));

    await answers(201, upload('/Видео/отпуск #1.mkv', data, sha1Of(data)));

    const props = await propsOf(files, '/Видео/отпуск #1.mkv', 'getlastmodified', 'oc:checksums');
    expect(props.getlastmodified).toBe('Wed, 01 Jan 2020 00:00:00 GMT');
    expect(props.checksums).toContain(`SHA1:${sha1Of(data)}`);
    // rclone skips every href outside the URL that it asked for.
    expect((await files.propfind('/Видео/')).text).toContain(new URL(files.urlOf('/Видео/')).pathname);
    const tree = await direct.tree();
    expect(Object.keys(tree)).toEqual(['/Видео', '/Видео/отпуск #1.mkv']);
    expectBytes(tree['/Видео/отпуск #1.mkv'], data);
  });

  test('changes only the time, and asks for the checksum again', async () => {
    const { files, upload } = await connect();
    const data = randomBytes(1000);
    await upload('/file', data, sha1Of(data));

    await multistatus(files.send('PROPPATCH', '/file', {}, setProps('<D:lastmodified>1483228800</D:lastmodified>')));
    await answers(204, files.send('PATCH', '/file', { 'x-recalculate-hash': 'sha1' }, ''));

    expect(await propsOf(files, '/file', 'getlastmodified', 'oc:checksums')).toEqual({
      getlastmodified: 'Sun, 01 Jan 2017 00:00:00 GMT',
      checksums: expect.stringContaining(`SHA1:${sha1Of(data)}`),
    });
  });

  test('keeps the old file when the checksum is wrong, and succeeds on the next try', async () => {
    const { upload, direct } = await connect();
    const [before, data] = [await direct.put('/disk.img'), randomBytes(400_000)];

    await answers(400, upload('/disk.img', data, sha1Of(before)));
    expectBytes(await direct.read('/disk.img'), before);

    await answers(204, upload('/disk.img', data, sha1Of(data)));
    expectBytes(await direct.read('/disk.img'), data);
  });
});
