import { expect, test } from 'vitest';
import { seed, withAppPassword } from '../http-api/support.ts';
import { eventually, stack, useBrowser, visit } from './support.ts';

useBrowser();

test('makes, renames, moves and copies, and replaces only when told to', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a.txt': 'a', '/b.txt': 'b' });
  const { page, names, press, act, dialog, sees, expectAccessible, expectInConsole } = await visit(user);
  const tree = async () =>
    Object.fromEntries(Object.entries(await user.direct.tree()).map(([path, data]) => [path, data?.toString()]));
  const choose = async (label: string) => {
    await press('Архив', dialog);
    await dialog.getByText('No folders here.').waitFor();
    await press(label);
  };
  await press('New folder');
  await dialog.getByLabel('Name').fill('a/b');
  await press('Create');
  await sees('A name cannot be empty');
  await expectAccessible();
  await dialog.getByLabel('Name').fill('Архив');
  await press('Create');
  await eventually(names).toEqual(['Архив', 'a.txt', 'b.txt']);

  await act('a.txt', 'Move');
  await dialog.getByText('Архив').waitFor();
  await expectAccessible();
  await choose('Move here');
  await eventually(names).toEqual(['Архив', 'b.txt']);

  expectInConsole(/412/);
  await act('b.txt', 'Rename');
  await dialog.getByLabel('Name').fill('Архив');
  await press('Rename');
  await sees('is already there');
  await dialog.getByLabel('Name').fill('a.txt');
  await page.keyboard.press('Enter');

  await act('a.txt', 'Copy');
  await choose('Copy here');
  await press('Keep both');
  await sees('Copied 1 item.');
  expect(await tree()).toEqual({ '/a.txt': 'b', '/Архив/a.txt': 'a', '/Архив/a (2).txt': 'b' });
  await act('a.txt', 'Move');
  await choose('Move here');
  await press('Replace');
  await eventually(names).toEqual(['Архив']);
  expect(await tree()).toEqual({ '/Архив/a.txt': 'b', '/Архив/a (2).txt': 'b' });
});

test('deletes, restores from the trash without overwriting, and empties it', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Док/год/отчёт.txt': 'report', '/note.txt': 'old', '/junk': 'junk' });
  const { page, names, press, act, open, dialog, sees, expectAccessible } = await visit(user);
  await eventually(names).toHaveLength(3);
  await page.getByLabel('Select all').click();
  await press('Delete');
  await press('Delete', dialog);
  await sees('This folder is empty.');
  await user.dav.put('/note.txt', 'new');

  await open('Trash');
  await eventually(names).toEqual(['Док', 'junk', 'note.txt']);
  await expectAccessible();
  await act('Док', 'Restore');
  await eventually(names).toEqual(['junk', 'note.txt']);
  await act('note.txt', 'Restore');
  await sees(/the new one is called .*note \(2\)\.txt/);
  await press('Keep both');
  await sees(/Restored 1 item. Look for .*note \(2\)/);
  await eventually(names).toEqual(['junk']);
  expect(await user.direct.tree()).toEqual({
    '/Док': null,
    '/Док/год': null,
    '/Док/год/отчёт.txt': Buffer.from('report'),
    '/note.txt': Buffer.from('new'),
    '/note (2).txt': Buffer.from('old'),
  });

  await press('Empty trash');
  await press('Empty trash', dialog);
  await sees('The trash is empty.');
  expect(await user.direct.trash()).toEqual([]);
});

test('restores a file whose folder is gone', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a/b/file': 'x' });
  await user.dav.delete('/a/b/file');
  await user.dav.move('/a', '/renamed');
  const { act, sees } = await visit(user, '/.tucha/trash/');
  await sees('From /a/b');
  await act('file', 'Restore');
  await sees('Restored 1 item.');
  expect((await user.dav.get('/a/b/file')).text).toBe('x');
});

test('restores a folder and what was deleted from it before as one tree', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a/first': 'x', '/a/second': 'y' });
  await user.dav.delete('/a/first');
  await user.dav.delete('/a');
  const { page, names, press, sees } = await visit(user, '/.tucha/trash/');
  await eventually(names).toContain('a');
  await page.getByLabel('Select all').click();
  await press('Restore');
  await sees('The trash is empty.');
  expect(Object.keys(await user.direct.tree()).sort()).toEqual(['/a', '/a/first', '/a/second']);
});

test('restores an earlier version beside the file, and over it', async () => {
  const user = await stack.newUser({ versionHistory: true });
  const first = 'the first version of the text';
  await user.dav.put('/plan.txt', first);
  await user.dav.put('/plan.txt', 'the second, which is a little longer');
  const { act, press, dialog, sees, names, expectAccessible } = await visit(user);
  await act('plan.txt', 'Versions');
  const version = dialog.getByRole('listitem').filter({ hasText: `${first.length}\u00A0B` });
  await version.waitFor();
  await expectAccessible();
  await press('As a copy', version);
  await eventually(names).toEqual(['plan (2).txt', 'plan.txt']);
  const textOf = async (path) => (await user.dav.get(path)).text;
  expect([await textOf('/plan (2).txt'), await textOf('/plan.txt')]).toEqual([
    first,
    expect.stringContaining('second'),
  ]);
  await act('plan.txt', 'Versions');
  await press('Restore', version);
  await sees('Restored the version of');
  await eventually(() => textOf('/plan.txt')).toBe(first);
});

test('says what is wrong and what to do: a lock, an outage, a folder that is gone', async () => {
  const user = await stack.newUser();
  await user.direct.put('/folder/inside');
  await seed(user.dav, { '/a': 'x', '/b': 'x', '/c': 'x' });
  await user.dav.lock('/b');
  const { page, names, press, open, dialog, sees, urlOf, expectAccessible, expectInConsole } = await visit(user);
  expectInConsole(/423/, /503/, /404/);
  await page.getByLabel('Select a', { exact: true }).click();
  await page.getByLabel('Select c').click({ modifiers: ['Shift'] });
  await press('Delete');
  await press('Delete', dialog);
  await sees(/b.”: Another program has this locked. Close it there and try again. 1 of 3 were done./);
  await expectAccessible();
  await eventually(names).toEqual(['folder', 'b', 'c']);

  stack.proxy.intercept = () => 'refuse';
  await open('folder');
  await sees('Tucha is down or busy.');
  stack.proxy.intercept = undefined;
  await press('Try again');
  await eventually(names).toEqual(['inside']);

  await page.goto(urlOf('/gone/'));
  await press('Go to Files');
  await eventually(names).toContain('folder');
});

test.each([
  ['read-only', ['More'], ['Download', 'Versions']],
  ['append-only', ['Upload', 'New folder', 'More'], ['Download', 'Copy', 'Versions']],
  ['read-write', ['Upload', 'New folder', 'More'], ['Download', 'Rename', 'Move', 'Copy', 'Versions', 'Delete']],
])('offers a %s app password only what it may do', async (right, buttons, actions) => {
  const user = await stack.newUser();
  await seed(user.dav, { '/mine/file': 'x', '/secret': 'x' });
  const { page, names, press } = await visit(await withAppPassword(user, { root: '/mine', right }), '/#links');
  await eventually(names).toEqual(['file']);
  expect(await page.getByRole('navigation').getByRole('link').allTextContents()).toEqual([
    'Files',
    'Search',
    'Activity',
    'Trash',
    'Connect',
  ]);
  expect(await page.locator('.heading button').allTextContents()).toEqual(buttons);
  await press('Actions for file');
  expect(await page.getByRole('menuitem').allTextContents()).toEqual(actions);
});

test('previews a deleted file and an old version, and says how much the trash holds', async () => {
  const user = await stack.newUser({ versionHistory: true });
  const [first, inside] = ['the first version of the text', 'what the deleted folder held'];
  await seed(user.dav, { '/plan.txt': first, '/gone/inside.txt': inside });
  await user.dav.put('/plan.txt', 'the second');
  await user.dav.delete('/gone');
  const { page, act, press, open, dialog, sees } = await visit(user);
  await act('plan.txt', 'Versions');
  await press('Open', dialog);
  await sees(first);
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await open('Trash');
  await sees(`The trash holds ${inside.length}\u00A0B`);
  await open('gone');
  await open('inside.txt');
  await sees(inside);
});
