import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { png } from '../http-api/picture.ts';
import { readZip } from '../http-api/read-zip.ts';
import { api, seed } from '../http-api/support.ts';
import { linksOf, makeLink } from '../links/support.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { eventually, keep, newProfile, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

describe.each([
  ['desktop', {}],
  ['phone', PHONE],
])('a stranger on a %s', (_, device) => {
  async function open({ url }) {
    const profile = await newProfile(device);
    const { page, network, expectAccessible } = profile;
    await page.goto(network.url + new URL(url).pathname);
    page.on('request', async (request) =>
      expect((await request.allHeaders().catch(() => ({}))).referer ?? '').toBe(''),
    );
    async function check(name: string) {
      await expectAccessible();
      expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
      await keep(page, name);
    }
    return { ...profile, check };
  }

  test('sees a file’s name, size and preview, and downloads it', async () => {
    const owner = await stack.newUser();
    const report = randomBytes(30_000);
    await seed(owner.dav, { '/Отчёт за год.docx': report, '/photo.png': png(600), '/notes.txt': 'Привет, мир' });
    const { page, sees, downloaded, check } = await open(await makeLink(stack, owner, '/Отчёт за год.docx'));
    await sees(/29\.3.KiB ·/);
    await check('document');
    expect(await page.getByRole('button').allTextContents()).toEqual(['Русский', 'Download', 'Download']);
    expect(await downloaded(() => page.getByRole('button', { name: 'Download' }).first().click())).toEqual({
      name: 'Отчёт за год.docx',
      bytes: report,
    });

    const photo = await open(await makeLink(stack, owner, '/photo.png', { expires: '2099-01-02T03:04:00Z' }));
    await eventually(() =>
      photo.page.getByRole('img', { name: 'photo.png' }).evaluate((image: HTMLImageElement) => image.naturalWidth),
    ).toBe(600);
    await photo.check('photo');
    const text = await open(await makeLink(stack, owner, '/notes.txt'));
    await text.sees('Привет, мир');
    await text.check('text');
  });

  test('gives a folder’s password, browses it and takes a zip', async () => {
    const owner = await stack.newUser();
    await seed(owner.dav, {
      '/Дом/Отпуск/План.docx': 'plan',
      '/Дом/Отпуск/Море/1.png': png(200),
      '/Дом/Отпуск/Море/2.png': png(300),
    });
    const stranger = await open(await makeLink(stack, owner, '/Дом/Отпуск', { password: 'сезам' }));
    const { page, sees, names, press, downloaded, check, expectInConsole } = stranger;
    expectInConsole(/status of 401/);
    for (const password of ['wrong', 'сезам']) {
      await page.getByLabel('Password').fill(password);
      await Promise.all([page.waitForEvent('load'), press('Open')]);
      if (password !== 'wrong') continue;
      await sees('The password is wrong.');
      await check('password');
    }
    await eventually(names).toEqual(['Море', 'План.docx']);
    await check('folder');
    await press('Actions for План.docx');
    expect(await page.getByRole('menuitem').allTextContents()).toEqual(['Download']);
    await page.keyboard.press('Escape');
    const zip = await downloaded(() => press('Download as zip'));
    expect([zip.name, Object.keys(readZip(zip.bytes)).length]).toEqual(['Отпуск.zip', 4]);
    await stranger.open('Море');
    await eventually(names).toEqual(['1.png', '2.png']);
    await stranger.open('2.png');
    await page.getByRole('dialog').getByRole('img', { name: '2.png' }).waitFor();
    expect(await page.content()).not.toMatch(new RegExp(`Дом|${owner.email}`));
  });

  test('adds files to a drop folder, and is told when there is no room', async () => {
    const owner = await stack.newUser();
    await seed(owner.dav, { '/Заявки/форма.txt': 'the first' });
    const { page, press, sees, check } = await open(
      await makeLink(stack, owner, '/Заявки', { drop: { limit: 10 * 1024 } }),
    );
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press('Choose files')]);
    const file = (name, size) => ({ name, mimeType: 'text/plain', buffer: randomBytes(size) });
    await chooser.setFiles([file('форма.txt', 2048), file('large.bin', 20_000)]);
    await sees(/no room for .*large\.bin/);
    await sees(/Sent · 2.KiB/);
    await sees(/room for 8.KiB/);
    await check('drop');
    expect(await owner.dav.names('/Заявки')).toEqual(['форма (2).txt', 'форма.txt']);
  });

  test('is told that a revoked link does not work', async () => {
    const owner = await stack.newUser();
    await seed(owner.dav, { '/file': 'x' });
    const link = await makeLink(stack, owner, '/file');
    await api(owner.dav, 'DELETE', `links?id=${link.id}`);
    const { sees, check, expectInConsole } = await open(link);
    expectInConsole(/status of 404/);
    await sees('This link does not work');
    await check('gone');
  });

  test('can be given a link with options by the owner, who is told of one that has ended', async () => {
    const owner = await stack.newUser();
    await seed(owner.dav, { '/Inbox': null, '/old.txt': 'old' });
    await makeLink(stack, owner, '/old.txt');
    await owner.direct.put('/old.txt');
    const { page, act, dialog, press, sees, open: go, expectAccessible } = await visit(owner, '/', device);
    await act('Inbox', 'Public link');
    await dialog.getByLabel('Visitors may').selectOption('Only add files');
    await dialog.getByLabel('Password').fill('сезам');
    await dialog.getByLabel('Expires').selectOption('In 30 days');
    await press('Make a link');
    await sees(/Takes files: 0.B of 100.MiB · With a password · Until /);
    await expectAccessible();
    await keep(page, 'dialog');
    expect((await linksOf(owner))[1]).toMatchObject({ path: '/Inbox', password: true, drop: { limit: 100 * 2 ** 20 } });
    await press('Close');
    await go('Links');
    await sees('Ended: another file took its place');
    await keep(page, 'list');
  });
});

test('the owner’s choice of a team folder decides what its guest is offered', async () => {
  const { owner, guest } = await newTeam(stack);
  await seed(owner.dav, { [`${HOME}/a.txt`]: 'a', [`${HOME}/b.txt`]: 'b' });
  const theirs = await visit(guest, `${MOUNT}/`);
  await theirs.act('a.txt', 'Delete');
  await theirs.sees('the trash of the folder’s owner');
  await theirs.press('Delete', theirs.dialog);
  await eventually(theirs.names).toEqual(['b.txt']);

  const { page, act, dialog, expectAccessible } = await visit(owner, '/Работа/');
  await act('Team', 'Share');
  const choice = dialog.getByLabel('Team folder');
  expect(await choice.isChecked()).toBe(true);
  await expectAccessible();
  await keep(page, 'team');
  await Promise.all([page.waitForResponse(/members$/), choice.uncheck()]);
  await theirs.page.reload();
  await theirs.press('Actions for b.txt');
  expect(await theirs.page.getByRole('menuitem').allTextContents()).toEqual(['Download', 'Copy']);
  await Promise.all([page.waitForResponse(/members$/), choice.check()]);
  expect((await guest.dav.delete(`${MOUNT}/b.txt`)).status).toBe(204);
});
