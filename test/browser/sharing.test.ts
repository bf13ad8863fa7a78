import { expect, test } from 'vitest';
import { api, json, seed } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { eventually, stack, useBrowser, visit } from './support.ts';

useBrowser();

test('makes a public link, which another user saves, and revokes it', async () => {
  const [owner, other] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/report.txt': 'a report that is worth a link' });
  const { page, act, press, open, dialog, sees, expectAccessible } = await visit(owner, '/', {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  await act('report.txt', 'Public link');
  await press('Make a link');
  await press('Copy: Public link');
  await sees('Copied');
  const url = await page.evaluate(() => navigator.clipboard.readText());
  expect(await json(api(owner.dav, 'GET', 'links'))).toMatchObject([
    { url: expect.stringContaining(new URL(url).pathname) },
  ]);
  await press('Close');
  await page.getByRole('img', { name: 'Has a public link' }).waitFor();

  const theirs = await visit(other, '/#links');
  await theirs.press('Save from a link');
  await theirs.dialog.getByLabel('Public link').fill(url);
  await theirs.press('Save');
  await theirs.sees('Saved as');
  expect((await other.dav.get('/report.txt')).text).toBe('a report that is worth a link');

  await open('Links');
  await page.getByRole('listitem').waitFor();
  await expectAccessible();
  await press('Revoke');
  await press('Revoke', dialog);
  await sees('You have no links.');
  expect((await fetch(url)).status).toBe(404);
});

test('invites, accepts, unmounts, declines and removes', async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team/plan.txt': 'x' });
  const mine = await visit(owner);
  await mine.act('Team', 'Share');
  await mine.dialog.getByLabel('Email').fill(guest.email);
  await mine.dialog.getByLabel('Access').selectOption('Read and write');
  await mine.page.keyboard.press('Enter');
  await mine.sees('Read and write · Not accepted yet');
  await mine.expectAccessible();
  await mine.press('Close');

  const { press, open, names, act, dialog, sees, expectAccessible } = await visit(guest, '/#shares');
  await sees(owner.email);
  await expectAccessible();
  await press('Accept');
  await open('Team');
  await eventually(names).toEqual(['plan.txt']);
  await open('Files');
  await act('Team', 'Unmount');
  await press('Unmount', dialog);
  await sees('This folder is empty.');
  await open('Shared');
  await press('Decline');
  await sees('Nobody shares a folder with you.');

  await mine.open('Shared');
  await mine.press('Share a folder');
  await mine.press('Team');
  await mine.press('Choose');
  await mine.press(`Remove ${guest.email}`);
  await mine.press('Remove', mine.dialog);
  await mine.sees('Only you have this folder.');
  expect(await owner.dav.names('/Team')).toEqual(['plan.txt']);
});

test('makes an app password that works as asked, and revokes it', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Backup/old': 'x', '/Backup/a.tmp': 'x' });
  const { press, dialog, sees, expectAccessible } = await visit(user, '/#passwords');
  await press('New app password');
  await dialog.getByLabel('Name').fill('NAS');
  await press('Browse');
  await press('Backup');
  await press('Choose');
  await dialog.getByLabel('Access').selectOption('Read and add');
  await dialog.getByLabel('May still change').fill('*.tmp');
  await dialog.getByLabel('Expires').selectOption('In 30 days');
  await expectAccessible();
  await press('Create');
  const password = await dialog.getByRole('textbox', { name: 'Password' }).inputValue();
  const nas = new DavClient(stack.gateway.url, { email: user.email, password });
  expect([(await nas.delete('/old')).status, (await nas.delete('/a.tmp')).status]).toEqual([403, 204]);
  await press('Close');
  await sees(/^\/Backup · Read and add · .* · Until /);
  await press('Revoke');
  await press('Revoke', dialog);
  await sees('You have no app passwords.');
  expect((await nas.get('/old')).status).toBe(401);
});

test('gives addresses that work on the Connect page', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/file': 'x' });
  const { page, urlOf, expectAccessible } = await visit(user, '/#connect');
  expect(await page.getByRole('textbox', { name: 'Address' }).inputValue()).toBe(urlOf('/'));
  await page.locator('summary').first().waitFor();
  for (const summary of await page.locator('summary').all()) await summary.click();
  await expectAccessible();
  const rclone = await page.getByText('type = webdav').innerText();
  expect(rclone).toContain('vendor = owncloud');
  expect(await new DavClient(/url = (.*)\/$/m.exec(rclone)?.[1] ?? '', user).names('/')).toEqual(['file']);
});

test('opens a document in Office through a link to that one file', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Смета 1.xlsx': 'cells', '/other': 'x' });
  const { page, act, expectAccessible } = await visit(user);
  await act('Смета 1.xlsx', 'Open in office app');
  const [command, , url = ''] = String(await page.getByText('Open in Excel').getAttribute('href')).split('|');
  expect(command).toBe('ms-excel:ofe');
  expect(await page.getByText('Open in LibreOffice').getAttribute('href')).toBe(`vnd.libreoffice.command:ofe|u|${url}`);
  await expectAccessible();
  expect((await fetch(url, { method: 'PUT', body: 'saved' })).ok).toBe(true);
  expect((await user.dav.get('/Смета 1.xlsx')).text).toBe('saved');
  expect((await fetch(new URL('other', url))).status).toBe(404);
});

test('an address with stray capitals reaches its account, which sees that an invitation waits', async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  const twin = await stack.newUser({ email: guest.email.toUpperCase() });
  await seed(owner.dav, { '/Team': null });
  const { page, act, dialog, press, sees, expectAccessible } = await visit(owner);
  const invited = async () => (await owner.direct.get('folder/shared/info', { home: '/Team' })).body.invited;
  await act('Team', 'Share');
  await dialog.getByLabel('Email').fill(twin.email);
  await expectAccessible();
  await page.keyboard.press('Enter');
  await sees('Not accepted yet');
  expect(await invited()).toMatchObject([{ email: guest.email }]);
  await dialog.getByLabel('Email').fill(twin.email);
  await dialog.getByLabel('Keep the capitals').check();
  await press('Invite', dialog);
  await eventually(async () => (await invited()).map(({ email }) => email)).toContain(twin.email);

  const theirs = await visit(guest);
  await theirs.page.getByTitle('Invitations to answer: 1').click();
  await theirs.expectAccessible();
  await theirs.press('Accept');
  await theirs.page.getByTitle('Invitations to answer').waitFor({ state: 'detached' });
});

test.each([
  ['read_only', []],
  ['read_write', ['Upload', 'New folder']],
])('in a %s share, only what can work is offered', async (access, adding) => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team/sub/plan.txt': 'plan' });
  await owner.direct.share('/Team', guest.direct, access);
  const { page, press, names } = await visit(guest, '/Team/sub/');
  await eventually(names).toEqual(['plan.txt']);
  expect(await page.locator('.heading button').allTextContents()).toEqual([...adding, 'More']);
  await press('Actions for plan.txt');
  expect(await page.getByRole('menuitem').allTextContents()).toEqual(['Download', 'Copy']);
});

test("a shared folder is marked and listed until its last guest goes, also one of another client's once it is looked at", async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team': null, '/Own': null });
  await owner.direct.share('/Team', guest.direct);
  const { page, act, press, open, row, sees, expectAccessible } = await visit(owner);
  await act('Team', 'Share');
  await sees(guest.email);
  await press('Close');
  await row('Team').getByLabel('Shared by you').waitFor();
  expect(await row('Own').getByLabel('Shared by you').count()).toBe(0);
  await open('Shared');
  await press('Members');
  await expectAccessible();
  await press(`Remove ${guest.email}`);
  await press('Remove');
  await sees('Only you have this folder.');
  await press('Close');
  await page.getByText('Shared by you').waitFor({ state: 'detached' });
});

test('a refusal names its cause wholly in Russian', async () => {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await seed(owner.dav, { '/Team': null });
  await owner.direct.share('/Team', guest.direct);
  const { page, press, dialog, expectInConsole } = await visit(owner, '/', { locale: 'ru-RU' });
  expectInConsole(/403/);
  await press('Действия: Team');
  await page.getByRole('menuitem', { name: 'Переименовать' }).click();
  await dialog.getByRole('textbox').fill('Other');
  await page.keyboard.press('Enter');
  await eventually(() => dialog.getByRole('alert').textContent()).toBe(
    'Папка «Team» общая, и Tucha отключит её участников. Сначала закройте к ней доступ.',
  );
});
