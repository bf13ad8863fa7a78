import { expect, test } from 'vitest';
import { api, json, seed } from '../http-api/support.ts';
import { linksOf, makeLink } from '../links/support.ts';
import { eventually, fileOf, newProfile, stack, useBrowser, visit } from './support.ts';

useBrowser();

test('every button, pressed twice on a slow connection, sends its change once', async () => {
  const [user, guest, owner] = [await stack.newUser(), await stack.newUser(), await stack.newUser()];
  await seed(user.dav, { '/a/b/c': null, '/one.txt': 'old', '/two.docx': 'x' });
  await user.dav.put('/one.txt', 'new');
  await seed(owner.dav, { '/Theirs': null, '/saved.txt': 'x' });
  await api(owner.dav, 'POST', 'members', { path: '/Theirs', email: user.email, access: 'read-only' });
  const link = await makeLink(stack, owner, '/saved.txt');
  const { page, network, dialog, act, open, press, sees, names, expectInConsole } = await visit(user);
  expectInConsole(/status of 401/);
  const changes: string[] = [];
  page.on('request', (request) => {
    if (!/GET|HEAD/.test(request.method()))
      changes.push(`${request.method()} ${new URL(request.url()).pathname.split('/').at(-1)}`);
  });
  network.intercept = () => new Promise((resolve) => setTimeout(resolve, 120));

  /** A double click, then one more press while the answer is on its way. */
  async function twice(name: string, change: string, within = dialog) {
    const button = await within.getByRole('button', { name, exact: true }).first().elementHandle();
    await button.dblclick();
    await button.evaluate((element: HTMLElement) => element.isConnected && element.ariaBusy && element.click());
    await eventually(() => changes).toContain(change);
    await eventually(() =>
      page
        .locator('[aria-busy], .waiting')
        .evaluateAll((all) => all.filter((one) => one.closest('dialog') || !document.querySelector('dialog')).length),
    ).toBe(0);
    expect(changes.splice(0), name).toEqual([change]);
  }

  await press('New folder');
  await dialog.getByLabel('Name').fill('new');
  await twice('Create', 'MKCOL new');
  await act('new', 'Rename');
  await dialog.getByLabel('Name').fill('newer');
  await twice('Rename', 'MOVE new');
  await act('one.txt', 'Copy');
  await twice('Copy here', 'COPY one.txt');
  await act('one (2).txt', 'Move');
  await dialog.getByRole('button', { name: 'a', exact: true }).dblclick();
  await twice('Move here', 'MOVE one%20(2).txt');
  expect(await user.dav.names('/a')).toEqual(['b', 'one (2).txt']);
  await act('one.txt', 'Versions');
  await twice('As a copy', `COPY ${encodeURIComponent((await user.dav.names('/.tucha/versions/one.txt'))[0])}`);

  await act('newer', 'Public link');
  await dialog.getByLabel('Password').fill('secret ');
  await twice('Make a link', 'POST links');
  await page.keyboard.press('Enter');
  await press('Change');
  await dialog.getByLabel('Expires').selectOption('In a day');
  await twice('Save', 'PATCH links');
  expect(await linksOf(user)).toMatchObject([{ password: true, expires: expect.any(String) }]);
  await press('Revoke');
  await twice('Revoke', 'DELETE links');
  await press('Close');

  await act('newer', 'Share');
  await dialog.getByLabel('Email').fill(`${guest.email},`);
  await twice('Invite', 'POST members');
  await twice('Allow writing', 'POST members');
  await press(`Remove ${guest.email}`);
  await twice('Remove', 'DELETE members');
  await press('Close');

  await page.getByRole('link', { name: 'a', exact: true }).dblclick();
  await eventually(names).toEqual(['b', 'one (2).txt']);
  await act('b', 'Delete');
  await twice('Delete', 'DELETE b');
  await open('Trash');
  await page.getByLabel('Select b').click();
  await twice('Restore', `MOVE ${encodeURIComponent((await user.dav.names('/.tucha/trash'))[0])}`, page);
  await press('Empty trash');
  await twice('Empty trash', 'DELETE trash');

  await page.getByRole('link', { name: 'Shared' }).click();
  await twice('Accept', 'POST mounts', page);
  await press('Unmount');
  await twice('Unmount', 'DELETE mounts');
  await twice('Decline', 'DELETE invites', page);
  await open('Links');
  await press('Save from a link');
  await dialog.getByLabel('Public link').fill(link.url);
  await twice('Save', 'POST saved-links');
  await open('Passwords');
  await press('New app password');
  await dialog.getByLabel('Name').fill('NAS');
  await twice('Create', 'POST app-passwords');
  await press('Close');
  await press('Revoke');
  await twice('Revoke', `DELETE ${(await json(api(user.dav, 'GET', 'app-passwords')))[0].id}`);
  await page.getByRole('button', { name: 'Sign out' }).dblclick();
  await sees('Sign in to Tucha');
  expect(changes).toEqual(['DELETE session']);
}, 120_000);

test('an old tab does nothing to the account that has signed in since', async () => {
  const [first, second] = [await stack.newUser(), await stack.newUser()];
  await seed(second.dav, { '/deleted': 'x' });
  await second.dav.delete('/deleted');
  const { page, press, dialog, sees, urlOf, expectInConsole } = await visit(first, '/.tucha/trash/');
  expectInConsole(/status of 40[19]/);
  await press('Empty trash');
  await page.context().clearCookies();
  const other = await page.context().newPage();
  await other.goto(urlOf('/'));
  await other.locator('[name=email]').fill(second.email);
  await other.locator('[name=password]').fill(second.password);
  await other.keyboard.press('Enter');
  await other.getByText(second.email).waitFor();

  await press('Empty trash', dialog);

  await sees('has been signed in to another account');
  expect(await second.direct.trash()).toHaveLength(1);
});

test('a file sent to a drop folder arrives once, though its answer is lost', async () => {
  const owner = await stack.newUser();
  await seed(owner.dav, { '/Inbox': null });
  const { url } = await makeLink(stack, owner, '/Inbox', { drop: { limit: 10_000 } });
  const { page, network, choose, sees, expectInConsole } = await newProfile();
  expectInConsole(/net::ERR_/);
  await page.goto(network.url + new URL(url).pathname);
  let losses = 2;
  network.intercept = ({ path }) => (path.endsWith('/a.txt') && losses-- > 0 ? 'lose-answer' : undefined);

  await choose('Choose files', [fileOf('a.txt', 100)]);

  await sees('Uploaded 1 of 1');
  expect(await owner.dav.names('/Inbox')).toEqual(['a.txt']);
});
