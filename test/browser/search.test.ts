import { expect, test } from 'vitest';
import { json, seed } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { eventually, keep, newProfile, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

test.each([
  ['desktop', {}],
  ['phone', PHONE],
])('on a %s, shows recent files, finds names and tells where each is', async (_, device) => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Док/2024/Отчёт.txt': 'the report', '/Отчёты/план.txt': 'x', '/Док/._Отчёт.txt': 'x' });
  const { page, open, sees, names, expectAccessible } = await visit(user, '/', device);
  const hits = () => page.locator('.item-text > bdi').allTextContents();
  await open('Search');
  await sees('Recent files');
  expect((await hits()).sort()).toEqual(['Отчёт.txt', 'план.txt']);
  await page.keyboard.type('отчет');
  await eventually(hits).toEqual(['Отчёты', 'Отчёт.txt']);
  await expectAccessible();
  await keep(page, 'search');
  await open('Отчёт.txt');
  await sees('the report');
  await page.keyboard.press('Escape');
  await open('/Док/2024');
  await eventually(names).toEqual(['Отчёт.txt']);
});

test('a filter that matches nothing leads to a search below the folder, which comes in pages', async () => {
  const user = await stack.newUser();
  await seed(user.dav, {
    '/hit outside': 'x',
    ...Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`/d/sub/hit ${at}`, 'x'])),
  });
  const { page, press, names } = await visit(user, '/d/');
  await eventually(names).toEqual(['sub']);
  await page.getByLabel('Filter').fill('hit');
  await press('Search in subfolders');
  await eventually(() => page.getByRole('listitem').count()).toBe(50);
  await press('Show more');
  await eventually(() => page.getByRole('listitem').count()).toBe(60);
});

test('a device is let in after a sign-in, and then shows under Passwords', async () => {
  const user = await stack.newUser();
  const { page, urlOf, signIn, sees, expectInConsole, expectAccessible } = await newProfile({
    ...PHONE,
    locale: 'ru-RU',
  });
  const device = new DavClient(urlOf('/.tucha/sync'), undefined, { 'user-agent': 'laptop (Desktop Client - Linux)' });
  const { login, poll } = await json(device.send('POST', '/index.php/login/v2'));
  expectInConsole(/status of 401/);
  await page.goto(login);
  await signIn(user);
  await sees('laptop (Desktop Client - Linux)');
  await expectAccessible();
  await keep(page, 'device');
  await page.getByRole('button', { name: 'Разрешить' }).dblclick();
  await sees('Вход разрешён');
  await page.reload();
  await sees('Вход разрешён');
  const made = await fetch(poll.endpoint, { method: 'POST', body: new URLSearchParams({ token: poll.token }) });
  expect(await made.json()).toMatchObject({ loginName: user.email, server: urlOf('/.tucha/sync') });
  await page.goto(urlOf('/#passwords'));
  await sees('laptop (Desktop Client - Linux)');
});

test('finds words in any order without their accents, keeps the query, and shows a hit in its folder', async () => {
  const user = await stack.newUser();
  const others = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`/d/a${at}`, 'x']));
  await seed(user.dav, {
    ...others,
    '/d/Договор аренды 2024.pdf': 'x',
    '/Night.Train.mkv': 'x',
    '/Résumé İzmir.doc': 'x',
  });
  const { page, open, press, row } = await visit(user, '/#search');
  const hits = () => page.locator('.item-text > bdi').allTextContents();

  for (const [query, name] of [
    ['night train', 'Night.Train.mkv'],
    ['izmir resume', 'Résumé İzmir.doc'],
    ['2024 договор', 'Договор аренды 2024.pdf'],
  ]) {
    await page.getByRole('searchbox').fill(query);
    await eventually(hits).toEqual([name]);
  }
  await page.reload();
  await press('Actions for Договор аренды 2024.pdf');
  expect(await page.getByRole('menuitem').allTextContents()).toContain('Rename');
  await page.keyboard.press('Escape');
  await open('/d');
  await eventually(async () => (await row('Договор аренды 2024.pdf').boundingBox()).y).toBeLessThan(720);
  await page.goBack();
  await eventually(hits).toEqual(['Договор аренды 2024.pdf']);
});
