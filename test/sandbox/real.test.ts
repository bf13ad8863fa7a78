import { randomBytes } from 'node:crypto';
import { Client as Connection } from 'undici';
import { beforeEach, expect, test } from 'vitest';
import type { Sandbox } from '../../src/sandbox/index.ts';
import { type Answer, Client, form, hashOf, signIn, start } from './client.ts';

let sandbox: Sandbox;
let user: Client;
beforeEach(async () => {
  sandbox = await start();
  user = await Client.create(sandbox);
});

const paths: string[] = Array.from({ length: 40 }, (_, index) => `/file-${index}`);

test('T1: renaming a non-ASCII folder mangles the paths below it, where the bytes still are', async () => {
  const data = await user.put('/Мир/letters.txt');
  expect((await user.post('file/rename', { home: '/Мир', name: 'W' })).status).toBe(200);
  expect(await user.homes('/W')).toEqual(['/Wtters.txt']);
  expect(await user.read('/W/letters.txt')).toBe(404);
  expect(await user.read('/Wtters.txt')).toEqual(data);
});

test('T1: when mangled paths clash, the rename fails half done', async () => {
  await user.put('/Мир/a');
  await user.put('/Мир/b');
  expect((await user.post('file/rename', { home: '/Мир', name: 'W' })).body.home.error).toBe('not_exists');
  expect(await user.homes('/W')).toEqual(['/Мир/a', '/Мир/b']);
});

test.each([
  ['/x_y', '/x-y', true],
  ['/x_y', '/x/y', true],
  ['/x%', '/xyz', true],
  ['/Music', '/music', true],
  ['/Я', '/я', false],
  ['/x.y', '/x-y', false],
])('T2: removing %s lists the files of %s in the trash: %s', async (removed, other, listed) => {
  await user.post('folder/add', { home: removed });
  await user.put(`${other}/live`);
  await user.post('file/remove', { home: removed });
  expect((await user.trash()).some((item) => item.name === 'live')).toBe(listed);
  expect(await user.homes(other)).toEqual([`${other}/live`]);
});

test('T3: copies take no reference, and file/add does', async () => {
  const data = await user.put('/kept');
  await user.put('/lost');
  for (const folder of ['/one', '/two']) {
    await user.post('file/copy', { home: '/lost', folder });
    await user.add(`${folder}/kept`, data);
    await user.post('file/remove', { home: folder });
  }
  await user.post('trashbin/empty');
  expect([await user.read('/kept'), await user.read('/lost')]).toEqual([data, 404]);
});

test('T4: the last upload of a short hash wins, in every account', async () => {
  await user.put('/a', Buffer.from('a'));
  await (await Client.create(sandbox)).upload(Buffer.from('a\0\0'));
  expect(await user.read('/a')).toEqual(Buffer.from('a\0\0'));
});

test('T4: downloads come back short while the same content is uploaded again', async () => {
  const data = await user.put('/big', randomBytes(2 ** 24));
  const whole = async (): Promise<boolean> => ((await user.read('/big')) as Buffer).length === data.length;
  let short = false;
  for (let round = 0; round < 10 && !short; round++) {
    let done = false;
    const uploading = user.upload(data).finally(() => {
      done = true;
    });
    while (!done) if (!(await whole().catch(() => false))) short = true;
    await uploading;
  }
  expect([short, await whole()]).toEqual([true, true]);
}, 30_000);

test('T5, T6: file/add believes any size, and replaces a folder past the trash', async () => {
  const data = await user.put('/dir/a');
  expect((await user.add('/dir', data, 'strict')).body.home.error).toBe('exists');
  await user.post('file/add', { home: '/dir', hash: hashOf(data), size: 3, conflict: 'rename' });
  expect((await user.get('file', { home: '/dir' })).body).toMatchObject({ type: 'file', size: 3 });
  expect(await user.trash()).toEqual([]);
});

test('T7: downloads decode the path twice', async () => {
  const data = await user.put('/50%');
  expect([await user.read('/50%'), await user.read('/50%25')]).toEqual([400, data]);
});

test('T8: a missing source drops the connection, and a folder moved into itself vanishes', async () => {
  await expect(user.post('file/rename', { home: '/none', name: 'b' })).rejects.toThrow();
  await user.put('/a/b/c');
  await expect(user.post('file/move', { home: '/a', folder: '/a/b' })).rejects.toThrow();
  expect(await user.homes('/')).toEqual([]);
});

test('T10: a mount takes files, ignores removals and follows every page', async () => {
  const guest = await Client.create(sandbox);
  await user.put('/team/a');
  await user.share('/team', guest);
  const data = await guest.put('/team/sub/b');
  await guest.post('file/remove', { home: '/team/sub/b' });
  expect(await user.read('/team/sub/b')).toEqual(data);
  expect(await guest.homes('/', { offset: 5 })).toEqual(['/team']);
  await guest.post('folder/add', { home: '/team/mine' });
  expect(await guest.homes('/team')).toEqual(['/team/mine']);
});

test('a guest is left with a private copy when the owner removes a shared folder', async () => {
  const guest = await Client.create(sandbox);
  const data = await user.put('/team/a');
  await user.share('/team', guest);
  await user.post('file/remove', { home: '/team' });
  expect([(await guest.get('file', { home: '/team' })).body.kind, await guest.read('/team/a')]).toEqual([
    'folder',
    data,
  ]);
});

test('T11: an overwrite needs room for both versions', async () => {
  const small = await Client.create(sandbox, { quotaBytes: 100 });
  await small.put('/a');
  await expect(small.put('/a')).rejects.toThrow('overquota');
});

test('T12: the trash is flat', async () => {
  await user.put('/dir/a');
  await user.post('file/remove', { home: '/dir' });
  await user.post('trashbin/restore', { path: '/dir', restore_revision: 1 });
  expect(await user.homes('/dir')).toEqual([]);
  expect(await user.trash()).toMatchObject([{ home: '/dir/a', size: 64 }]);
});

test('T13: a wrong password is HTTP 200, tokens outlive a password, and ranges are served', async () => {
  await user.put('/a', Buffer.from('0123456789'));
  sandbox.setPassword(user.email, 'new');
  expect(await signIn(sandbox.url, user.email)).toMatchObject({ http: 200, error_code: 4 });
  const part: Response = await user.shard('/get/a', { headers: { range: 'bytes=2-4' } });
  expect([part.status, part.headers.get('content-range'), await part.text()]).toEqual([206, 'bytes 2-4/10', '234']);
});

test('T14: writes from several connections collide', async () => {
  const data = await user.put('/seed');
  await Promise.all(paths.map(() => user.homes('/')));
  const answers: Answer[] = await Promise.all(paths.map((home) => user.add(home, data)));
  expect(new Set(answers.map((answer) => answer.status))).toEqual(new Set([200, 500]));
});

test('T14: pipelined writes are served in order, and never collide', async () => {
  const connection = new Connection(sandbox.url, { pipelining: 16 });
  await user.post('folder/add', { home: '/0' });
  // Each rename needs the one before it.
  const renames = paths.map(async (_, index): Promise<number> => {
    const { statusCode, body } = await connection.request({
      path: `/api/v2/file/rename?access_token=${user.token}`,
      method: 'POST',
      idempotent: true,
      blocking: false,
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: form({ home: `/${index}`, name: index + 1 }).toString(),
    });
    await body.dump();
    return statusCode;
  });
  expect(new Set(await Promise.all(renames))).toEqual(new Set([200]));
  await connection.close();
});

test('T16: a listing scans the account twice, and once more for each subfolder on its page', async () => {
  for (const home of ['/a/1', '/b/1', '/c/1', '/file']) await user.put(home);
  const scansOf = async (endpoint: string, fields: Record<string, string | number>) => {
    const before = sandbox.scans;
    await user.get(endpoint, fields);
    return sandbox.scans - before;
  };
  expect(await scansOf('folder', { home: '/' })).toBe(5);
  expect(await scansOf('folder', { home: '/', limit: 1 })).toBe(3);
  expect(await scansOf('folder', { home: '/', offset: 3 })).toBe(2);
  expect(await scansOf('file', { home: '/a' })).toBe(1);
  expect(await scansOf('file', { home: '/file' })).toBe(0);
  expect(await scansOf('file/history', { home: '/a' })).toBe(0);
});

test('T15: only after concurrent use does a removal leave ghosts, which file/add clears', async () => {
  const data = await user.put('/before/sub/a');
  await user.post('file/remove', { home: '/before' });
  expect(await user.read('/before/sub/a')).toBe(404);

  for (let round = 0; round < 2; round++) await Promise.all(paths.map(() => user.homes('/')));
  await user.post('folder/add', { home: '/after/sub' });
  await user.post('file/remove', { home: '/after' });
  await user.post('folder/add', { home: '/after' });
  expect((await user.post('folder/add', { home: '/after/sub' })).body.home.error).toBe('exists');
  expect(await user.homes('/after')).toEqual([]);
  await user.add('/after/sub', data);
  expect(await user.homes('/after')).toEqual(['/after/sub']);
});

test('T2: removing a file ends the shares below its look-alike', async () => {
  await user.put('/notes');
  await user.put('/Notes/team/a');
  await user.share('/Notes/team', await Client.create(sandbox));
  await user.post('file/remove', { home: '/notes' });
  expect((await user.get('folder/shared/info', { home: '/Notes/team' })).body.invited).toEqual([]);
});

test('T17: a rename and an overwrite of the same size move no count, revision or space', async () => {
  await user.put('/d/a');
  const figures = async () => {
    const { count, rev, grev } = (await user.get('folder', { home: '/d' })).body;
    return [count, rev, grev, (await user.get('user/space')).body];
  };
  const before = await figures();
  await user.put('/d/a');
  await user.post('file/rename', { home: '/d/a', name: 'b' });
  expect(await figures()).toEqual(before);
});

test('T18: content stays after its file is deleted and the trash is emptied', async () => {
  const data = await user.put('/a');
  await user.post('file/remove', { home: '/a' });
  await user.post('trashbin/empty');
  expect((await user.add('/b', data)).status).toBe(200);
  expect(await user.read('/b')).toEqual(data);
});

test('T20: a call takes effect after its sender was cut off, and after a later one', async () => {
  const first = await user.put('/a');
  sandbox.faults.fail('file/add', 'late');
  await expect(user.add('/a', first)).rejects.toThrow();
  await user.put('/a');
  await sandbox.faults.deliverLate();
  expect(await user.read('/a')).toEqual(first);
});
