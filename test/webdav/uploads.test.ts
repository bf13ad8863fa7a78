import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import {
  appPassword,
  digestOf,
  hrefsOf,
  lowerLimit,
  NEW_YEAR,
  plant,
  propertyOf,
  sendRaw,
  statusOf,
  textsOf,
} from './support.ts';

const FILES = '/.tucha/dav/files/me';
const UPLOAD = '/.tucha/dav/uploads/me/id';
const DATA = randomBytes(300);

const putPart = (dav, start: number, end: number) =>
  statusOf(dav.put(`${UPLOAD}/${start}-${end}`, DATA.subarray(start, end + 1)));
const finish = (dav, headers = {}, to = '/f') => dav.move(`${UPLOAD}/.file`, to, headers);

async function sendAll(dav) {
  expect([await statusOf(dav.mkcol(UPLOAD)), await putPart(dav, 0, 299)]).toEqual([201, 201]);
}

onEachUpstream('resumable uploads', (stack) => {
  test('the sequence of rclone', async () => {
    const { dav, direct } = await stack().newUser();
    const headers = { 'x-oc-mtime': NEW_YEAR.seconds, 'oc-checksum': `SHA1:${digestOf('sha1', DATA)}` };
    expect([await statusOf(dav.delete(`${UPLOAD}/`)), await statusOf(dav.mkcol(`${UPLOAD}/`))]).toEqual([404, 201]);
    for (const start of [0, 100, 200]) {
      const name = [start, start + 99].map((offset) => `${offset}`.padStart(15, '0')).join('-');
      const form = { ...headers, 'content-type': 'application/x-www-form-urlencoded' };
      expect(await statusOf(dav.put(`${UPLOAD}/${name}`, DATA.subarray(start, start + 100), form))).toBe(201);
    }
    expect(await direct.tree()).toEqual({});
    expect(await finish(dav, headers, `${FILES}/f`)).toMatchObject({
      status: 201,
      headers: { 'x-oc-mtime': 'accepted' },
    });
    expect(await direct.tree()).toEqual({ '/f': DATA });
    expect(await propertyOf(dav, `${FILES}/f`, 'D:getlastmodified')).toBe(NEW_YEAR.http);
    expect(hrefsOf(await dav.propfind(FILES))).toEqual([`${FILES}/`, `${FILES}/f`]);
    expect(await statusOf(dav.propfind(UPLOAD))).toBe(404);
  });

  test('numbered parts may come in any order', async () => {
    const { dav } = await stack().newUser();
    await dav.mkcol(UPLOAD);
    await Promise.all(
      [...'jihgfedcba'].map((letter, index) => dav.put(`${UPLOAD}/${10 - index}`, [Buffer.from(letter)])),
    );
    await finish(dav, { 'oc-total-length': 10 });
    expect((await dav.get('/f')).text).toBe('abcdefghij');
  });

  test('it resumes after a dropped connection and a restart', async () => {
    const { dav, direct } = await stack().newUser();
    await dav.mkcol(UPLOAD);
    await putPart(dav, 0, 99);
    const cut = sendRaw(dav, `PUT ${UPLOAD}/100-299`, { 'content-length': 200, expect: '100-continue' }, 'half');
    expect(await cut.status).toBe(100);
    cut.socket.destroy();
    await stack().restart();
    expect(await statusOf(dav.mkcol(UPLOAD))).toBe(405);
    const listing = await dav.propfind(UPLOAD);
    expect([hrefsOf(listing), textsOf(listing, 'getcontentlength')]).toEqual([
      [`${UPLOAD}/`, `${UPLOAD}/0-99`],
      ['100'],
    ]);
    await putPart(dav, 100, 299);
    await finish(dav);
    expect(await direct.tree()).toEqual({ '/f': DATA });
  });

  test('parts that are not the whole file never replace it', async () => {
    const { dav, direct } = await stack().newUser();
    const old = await direct.put('/f');
    await dav.mkcol(UPLOAD);
    const refusal = async (headers?) => {
      const { status, text } = await finish(dav, headers);
      return `${status} ${text}`;
    };
    expect(await refusal()).toMatch(/^400 .*none/);
    await putPart(dav, 100, 199);
    expect(await refusal()).toMatch(/^400 .*byte 0 is missing/);
    await putPart(dav, 0, 99);
    expect(await refusal({ 'oc-total-length': 300 })).toMatch(/^400 .*200 bytes/);
    expect(await refusal({ 'oc-checksum': `SHA1:${digestOf('sha1', DATA)}` })).toMatch(/^400 /);
    await putPart(dav, 150, 299);
    expect(await refusal()).toMatch(/^400 .*overlaps/);
    for (const [name, body] of [
      ['200-299', 'short'],
      ['200-299', [Buffer.from('short')]],
      ['0-0', [DATA]],
      ['9-1', ''],
      ['x', ''],
    ]) {
      expect(await statusOf(dav.put(`${UPLOAD}/${name}`, body)), name).toBe(400);
    }
    expect(await direct.tree()).toEqual({ '/f': old });
    await dav.delete(`${UPLOAD}/150-299`);
    await putPart(dav, 200, 299);
    expect(await statusOf(finish(dav))).toBe(204);
    expect(await direct.tree()).toEqual({ '/f': DATA });
  });

  test('the destination keeps its locks and conditions, and rclone never sees 423', async () => {
    const { dav } = await stack().newUser();
    const { token } = await dav.lock('/f');
    await sendAll(dav);
    const holder = dav.with({ if: `(<${token}>)` });
    expect(await statusOf(finish(dav))).toBe(409);
    expect(await statusOf(finish(holder, { overwrite: 'F' }))).toBe(412);
    expect(await statusOf(finish(holder, { 'if-match': '"other"' }))).toBe(412);
    expect(await statusOf(finish(dav, {}, '/none/f'))).toBe(409);
    expect(await statusOf(finish(holder))).toBe(204);
  });

  test('while it is made into the file, it cannot change, and a repeated MOVE gets the same answer', async () => {
    const { dav, direct } = await stack().newUser();
    await sendAll(dav);
    const meanwhile: number[] = [];
    let repeated: ReturnType<typeof sendRaw>;
    stack().proxy.intercept = async ({ endpoint }) => {
      if (endpoint !== 'file/add' || repeated) return;
      repeated = sendRaw(dav, `MOVE ${UPLOAD}/.file`, { destination: '/f' });
      await repeated.sent;
      meanwhile.push(
        await putPart(dav, 0, 299),
        await statusOf(dav.delete(UPLOAD)),
        await statusOf(finish(dav, {}, '/g')),
      );
    };
    expect([await statusOf(finish(dav)), await repeated.status, meanwhile]).toEqual([201, 201, [409, 409, 409]]);
    expect(await direct.tree()).toEqual({ '/f': DATA });
  });

  test('it belongs to one account and scope, and obeys that scope', async () => {
    const user = await stack().newUser();
    const old = await plant(user.direct, '/backup/old');
    const appender = await appPassword(user, { root: '/backup', right: 'append-only' });
    await sendAll(appender);
    for (const other of [user.dav, (await stack().newUser()).dav]) expect(await statusOf(finish(other))).toBe(404);
    expect(await statusOf((await appPassword(user, { right: 'read-only' })).mkcol(UPLOAD))).toBe(403);
    expect([await statusOf(finish(appender, {}, '/old')), await statusOf(finish(appender))]).toEqual([403, 201]);
    expect(await user.direct.tree()).toEqual({ '/backup': null, '/backup/old': old, '/backup/f': DATA });
  });

  test("it does not shadow a user's own paths", async () => {
    for (const path of ['/dav/files/me/a', '/dav/uploads/me/id/0-63', '/remote.php/dav/uploads/me/b']) {
      const { dav, direct } = await stack().newUser();
      const data = await plant(direct, path);
      expect((await dav.get(path)).body).toEqual(data);
    }
  });

  test('unfinished uploads together must fit the quota', async () => {
    const { dav } = await stack().newUser({ quotaBytes: 500 });
    expect(await statusOf(dav.mkcol(UPLOAD, { 'oc-total-length': 501 }))).toBe(507);
    await sendAll(dav);
    expect(await putPart(dav, 0, 299)).toBe(201);
    await dav.mkcol(`${UPLOAD}2`);
    for (const body of [DATA, [DATA]]) expect(await statusOf(dav.put(`${UPLOAD}2/1`, body))).toBe(507);
    await dav.delete(UPLOAD);
    expect(await statusOf(dav.put(`${UPLOAD}2/1`, DATA))).toBe(201);
  });

  test('uploads, parts and disk space are bounded', async () => {
    const { dav } = await stack().newUser();
    lowerLimit('uploadsPerScope', 1);
    lowerLimit('partsPerUpload', 1);
    await sendAll(dav);
    expect([await statusOf(dav.mkcol(`${UPLOAD}2`)), await putPart(dav, 0, 0)]).toEqual([507, 413]);
    await dav.delete(`${UPLOAD}/0-299`);
    lowerLimit('uploadDiskReserve', Number.MAX_SAFE_INTEGER);
    expect(await putPart(dav, 0, 0)).toBe(507);
  });
});

test('an upload that was left for a day leaves the disk', async () => {
  const stack = await ownStack('sandbox');
  const { dav } = await stack.newUser();
  await sendAll(dav);
  const folder = join(stack.dataDir, 'uploads');
  const longAgo = new Date(Date.now() - 25 * 3_600_000);
  utimesSync(join(folder, readdirSync(folder)[0]), longAgo, longAgo);
  await stack.restart();
  await expect.poll(() => readdirSync(folder), { timeout: 20_000 }).toEqual([]);
  expect(await putPart(dav, 0, 0)).toBe(404);
});

test('a part that vanished from the disk is an error, not a short file', async () => {
  const stack = await ownStack('sandbox');
  const { dav, direct } = await stack.newUser();
  await dav.mkcol(UPLOAD);
  await Promise.all([putPart(dav, 0, 99), putPart(dav, 100, 299)]);
  const folder = join(stack.dataDir, 'uploads');
  rmSync(join(folder, readdirSync(folder)[0], '100-299'));
  expect(await statusOf(finish(dav))).toBe(404);
  expect(await direct.tree()).toEqual({});
});
