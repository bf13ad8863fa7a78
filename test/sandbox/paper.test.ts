import { beforeEach, expect, test } from 'vitest';
import type { Sandbox } from '../../src/sandbox/index.ts';
import { type Answer, Client, hashOf, start } from './client.ts';

let sandbox: Sandbox;
let user: Client;
beforeEach(async () => {
  sandbox = await start({ personality: 'paper', pageSize: 3 });
  user = await Client.create(sandbox);
  await user.post('folder/add', { home: '/dir' });
});

const errorOf = async (answer: Promise<Answer>): Promise<string | undefined> => (await answer).body.home?.error;

test('a call without the CSRF token is refused', async () => {
  user.csrf = 'stale';
  expect(await user.get('user/space')).toMatchObject({ status: 200, body: 'token' });
});

test('pages are capped, and folders add up their sizes', async () => {
  for (const name of 'abcd') await user.put(`/dir/${name}`);
  const { body } = await user.get('folder', { home: '/dir', limit: 100 });
  expect([body.list.length, body.count.files, body.size]).toEqual([3, 4, 256]);
  expect(await user.homes('/dir', { offset: 3 })).toEqual(['/dir/d']);
});

test('file/add honours conflict modes, and checks the parent, the name and the size', async () => {
  const data = await user.put('/a.txt');
  expect((await user.add('/a.txt', data, 'rename')).body).toBe('/a (1).txt');
  expect(await errorOf(user.add('/a.txt', data, ''))).toBe('exists');
  expect(await errorOf(user.add('/dir', data))).toBe('exists');
  expect((await user.add('/none/a', data)).status).toBe(404);
  expect(await errorOf(user.add(`/${'я'.repeat(255)}`, data))).toBeUndefined();
  expect(await errorOf(user.add(`/${'я'.repeat(256)}`, data))).toBe('name_too_long');
  expect((await user.post('file/add', { home: '/b', hash: hashOf(data), size: 30 })).status).toBe(400);
});

test('downloads decode once, ignore ranges, and keep short contents apart', async () => {
  await user.put('/5%', Buffer.from('ab'));
  await user.put('/other', Buffer.from('ab\0'));
  const response: Response = await user.shard('/get/5%25', { headers: { range: 'bytes=0-0' } });
  expect([response.status, await response.text()]).toEqual([200, 'ab']);
});

test('rename, move and copy carry exactly their subtree', async () => {
  for (const home of ['/М_р', '/М-р']) await user.post('folder/add', { home });
  const data = await user.put('/М_р/a');
  await user.put('/М-р/b');
  await user.post('file/rename', { home: 'М_р', name: 'w' });
  await user.post('file/move', { home: 'w', folder: 'dir' });
  await user.post('file/copy', { home: '/dir/w', folder: '/' });
  expect([await user.read('/dir/w/a'), await user.read('/w/a')]).toEqual([data, data]);
  expect(await user.homes('/М-р')).toEqual(['/М-р/b']);
  expect(await errorOf(user.post('file/move', { home: 'w', folder: 'dir' }))).toBe('exists');
  expect(await errorOf(user.post('file/move', { home: 'dir', folder: 'dir/w' }))).toBe('invalid');
  expect(await errorOf(user.post('file/rename', { home: 'none', name: 'b' }))).toBe('not_exists');
  expect((await user.get('user/space')).body.bytes_used).toBe(192);
});

test('a folder goes with a trailing slash, and comes back whole', async () => {
  const data = await user.put('/dir/a');
  await user.post('file/remove', { home: '/dir' });
  expect(await user.trash()).toEqual([]);
  await user.post('file/remove', { home: '/dir/' });
  const [entry = {}, ...others] = await user.trash();
  expect([others, await user.read('/dir/a')]).toEqual([[], 404]);
  await user.post('trashbin/restore', { path: entry.deleted_from + entry.name, restore_revision: entry.rev });
  expect(await user.read('/dir/a')).toEqual(data);
});

test('every call resolves mounts, which follow a rename on either side', async () => {
  const guest = await Client.create(sandbox);
  await user.share('/dir', guest);
  await user.post('file/rename', { home: 'dir', name: 'theirs' });
  await guest.post('file/rename', { home: 'dir', name: 'ours' });
  await guest.post('folder/add', { home: '/ours/sub' });
  await guest.put('/ours/gone');
  await guest.post('file/remove', { home: '/ours/gone' });
  const data = await guest.put('/a');
  await guest.post('file/move', { home: 'a', folder: 'ours/sub' });
  expect(await user.homes('/theirs')).toEqual(['/theirs/sub']);
  expect((await guest.get('folder', { home: '/' })).body.list).toMatchObject([{ name: 'ours', kind: 'shared' }]);
  await guest.post('folder/unmount', { home: '/ours', clone_copy: 'true' });
  await user.post('file/remove', { home: '/theirs/' });
  expect(await guest.read('/ours/sub/a')).toEqual(data);
});

test('a public link has a page that names its shard, and is cloned by GET', async () => {
  const data = await user.put('/dir/a');
  const weblink: string = (await user.post('file/publish', { home: '/dir' })).body;
  expect(await (await fetch(`${sandbox.url}/public/${weblink}`)).text()).toContain(`"${sandbox.url}/weblink/"`);
  expect((await user.get('file', { weblink: `${weblink}/a` })).body.size).toBe(64);
  expect((await user.get('clone', { folder: '/', weblink })).body.weblink.error).toBe('own');
  const other = await Client.create(sandbox);
  await other.get('clone', { folder: '/', weblink });
  expect(await other.read('/dir/a')).toEqual(data);
});
