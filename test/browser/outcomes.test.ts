import { expect, test } from 'vitest';
import { api, json, seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { eventually, fileOf, newProfile, stack, useBrowser, visit } from './support.ts';

useBrowser();

/** Holds Tucha's calls of one kind until the function that it returns is called. */
function hold(name: string) {
  let resolve: (value: undefined) => void;
  const promise = new Promise<undefined>((settle) => {
    resolve = settle;
  });
  stack.proxy.intercept = ({ endpoint }) => (endpoint === name ? promise : undefined);
  return () => resolve(undefined);
}

test('what can no longer be called back offers no Cancel, shows that it waits, and ends as the gateway says', async () => {
  const user = await stack.newUser();
  const { page, choose, sees, act, press, dialog, names } = await visit(user);
  await sees('This folder is empty.');

  let release = hold('file/add');
  await choose('Upload', [fileOf('a.txt', 100)]);
  await sees('Saving to Tucha…');
  await press('Cancel all');
  await page.waitForTimeout(400);
  release();
  await sees('Uploaded 1 of 1');

  await act('a.txt', 'Rename');
  release = hold('file/rename');
  await page.keyboard.type('b');
  await page.keyboard.press('Enter');
  await page.getByRole('progressbar', { name: 'Waiting for the server' }).waitFor();
  await press('Close', dialog);
  release();
  await sees(/Renamed to .*b\.txt/);
  await eventually(names).toEqual(['b.txt']);
});

test('a drop folder counts the files that it refused, and shows the room that is left', async () => {
  const owner = await stack.newUser();
  await seed(owner.dav, { '/Inbox': null });
  const { url } = await makeLink(stack, owner, '/Inbox', { drop: { limit: 14 * 1024 - 512 } });
  const { page, network, choose, sees } = await newProfile();
  await page.goto(network.url + new URL(url).pathname);

  await choose(
    'Choose files',
    Array.from({ length: 30 }, (_, at) => fileOf(`${at}.jpg`, 1024)),
  );

  await sees('Uploaded 13 of 30');
  await sees(/room for 512.B/);
  expect(await page.getByText('This link has no room for').count()).toBe(17);
});

test('deleting says first which link and share will end, and who keeps a copy', async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team/plan.txt': 'x' });
  await owner.direct.share('/Team', guest.direct, 'read_write');
  await makeLink(stack, owner, '/Team/plan.txt');
  const { act, dialog } = await visit(owner);

  await act('Team', 'Delete');

  const text = await dialog.textContent();
  expect(text).toMatch(/The link to .*plan\.txt.* will end.*The share will end/);
  expect(text).toContain(`will stay with those who can write in it: ${guest.email}`);
});

test('a link with a password says that an open one stays, and a right is not lowered unasked', async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team': null });
  await makeLink(stack, owner, '/Team');
  await api(owner.dav, 'POST', 'members', { path: '/Team', email: guest.email, access: 'read-write' });
  const { act, dialog, sees, press } = await visit(owner);

  await act('Team', 'Public link');
  await dialog.getByLabel('Password').fill('x');
  await sees('A link with no password is there already');
  await press('Close');
  await act('Team', 'Share');
  await dialog.getByLabel('Email').fill(guest.email);
  await press('Invite');
  await sees('will change from “Read and write” to “Read only”');
  await press('Cancel');

  expect(await json(api(owner.dav, 'GET', 'members?path=/Team'))).toMatchObject([{ access: 'read-write' }]);
});

test('a visitor is told that the link was revoked while the page was open', async () => {
  const owner = await stack.newUser();
  await seed(owner.dav, { '/d/a.txt': 'x' });
  const link = await makeLink(stack, owner, '/d');
  const { page, network, names, open, sees, expectInConsole } = await newProfile();
  expectInConsole(/404/);
  await page.goto(network.url + new URL(link.url).pathname);
  await eventually(names).toEqual(['a.txt']);

  await api(owner.dav, 'DELETE', `links?id=${link.id}`);
  await open('a.txt');

  await sees('This link does not work');
});

test('choosing to stay during an upload keeps the sign-in', async () => {
  const user = await stack.newUser();
  const { choose, press, sees, dialog, names } = await visit(user);
  await sees('This folder is empty.');
  const release = hold('file/add');
  await choose('Upload', [fileOf('a.txt', 100)]);
  await sees('Saving to Tucha…');

  await press('Sign out');
  await press('Cancel', dialog);
  release();

  await eventually(names).toEqual(['a.txt']);
});

test('a folder is made in the Move dialog, and one merges into its namesake', async () => {
  const user = await stack.newUser();
  await seed(user.dav, {
    '/Photos/new': 'x',
    '/Photos/both': 'newer',
    '/Old/Photos/both': 'older',
    '/Old/Photos/kept': 'x',
    '/note': 'x',
  });
  const { act, press, dialog, names } = await visit(user);

  await act('Photos', 'Move');
  await press('Old', dialog);
  await press('Move here');
  await press('Merge');
  await eventually(names).toEqual(['Old', 'note']);
  await act('note', 'Move');
  await press('New folder', dialog);
  await dialog.getByLabel('Name').fill('Notes');
  await press('Create');
  await dialog.getByText('No folders here.').waitFor();
  await press('Move here');

  await eventually(names).toEqual(['Notes', 'Old']);
  expect(await user.dav.names('/Notes')).toEqual(['note']);
  expect(await user.dav.names('/Old/Photos')).toEqual(['both', 'kept', 'new']);
  expect((await user.dav.get('/Old/Photos/both')).text).toBe('newer');
});

test('the chosen language holds for refusals, for a missing file and for the sign-in page', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Отпуск/a': 'x' });
  await user.dav.delete('/Отпуск');
  const { page, press, open, sees, dialog, downloaded, expectInConsole } = await visit(user);
  expectInConsole(/40[01]/);
  await press('Русский');

  await open('Корзина');
  await open('Отпуск');
  await eventually(() => page.title()).toBe('Отпуск – Tucha');
  await press('Действия: a');
  await page.keyboard.press('Escape');
  await open('Корзина');
  await press('Действия: Отпуск');
  expect((await downloaded(() => page.getByRole('menuitem', { name: 'Скачать' }).click())).name).toBe('Отпуск.zip');
  await open('Пароли');
  await press('Новый пароль');
  await dialog.getByLabel('Имя').fill(' ');
  await press('Создать');
  await sees('Введите название длиной до 100 символов.');
  await press('Отмена');
  await press('Выйти');
  await page.getByRole('button', { name: 'Войти' }).waitFor();
});

test('two presses of Enter do not empty the trash', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a': 'x' });
  await user.dav.delete('/a');
  const { page, dialog, row } = await visit(user, '/.tucha/trash/');
  await row('a').waitFor();
  await page.getByRole('button', { name: 'Empty trash' }).press('Enter');
  await dialog.waitFor();
  await page.keyboard.press('Enter');
  await dialog.waitFor({ state: 'detached' });
  await page.reload();
  expect(await user.dav.names('/.tucha/trash')).toHaveLength(1);
});

test('a merge says that it ends links and shares, and is not offered into a folder’s own parent', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a/a/x': 'x', '/a/b/y': 'y', '/b/z': 'z' });
  const { act, press, dialog } = await visit(user, '/a/');
  const question = async (name: string) => {
    await act(name, 'Move');
    await press('Files', dialog);
    await press('Move here');
    await dialog.getByText('The name is taken').waitFor();
    const text = await dialog.innerText();
    await press('Cancel');
    return text;
  };
  expect([await question('b'), await question('a')]).toEqual([
    expect.stringMatching(/will end.*Merge/s),
    expect.not.stringContaining('Merge'),
  ]);
});

test('a link whose answer is lost is made once, and a password of spaces is a password', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a': null });
  const { act, press, dialog, network, sees, expectInConsole } = await visit(user);
  expectInConsole(/ERR_/);
  await act('a', 'Public link');
  await sees('It has no link');
  await dialog.getByLabel('Password').fill('  ');
  let left = 1;
  network.intercept = ({ path }) => (path.endsWith('/links') && left-- > 0 ? 'lose-answer' : undefined);
  await press('Make a link');
  await dialog.getByRole('button', { name: 'Revoke' }).first().waitFor();
  expect(await json(api(user.dav, 'GET', 'links'))).toMatchObject([{ password: true }]);
});
