import { expect, test } from 'vitest';
import { en } from '../../src/page/text/en.ts';
import { ru } from '../../src/page/text/ru.ts';
import { png } from '../http-api/picture.ts';
import { api, seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { fileOf, keep, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

const SCREENS = [320, 390, 1280].flatMap((width) => [
  { width, locale: 'en-GB', colorScheme: 'light' },
  { width, locale: 'ru-RU', colorScheme: 'dark' },
  ...(process.env.SCREENSHOTS
    ? [
        { width, locale: 'ru-RU', colorScheme: 'light' },
        { width, locale: 'en-GB', colorScheme: 'dark' },
      ]
    : []),
]);

/** What reaches past the screen, is too narrow to press, or has text that runs out of it. */
function misfits() {
  const top = [...document.querySelectorAll('dialog')].at(-1) ?? document;
  return [...top.querySelectorAll('a, button, input, select, nav .label')]
    .filter((element) => {
      const { left, right, width } = element.getBoundingClientRect();
      const isSquashed = element.matches('input')
        ? width < 13
        : element.matches('nav .label') && element.scrollWidth > element.parentElement.clientWidth;
      return (
        element.checkVisibility() &&
        width > 1 &&
        !element.closest('.item-text') &&
        (left < 0 || right > innerWidth + 0.5 || isSquashed)
      );
    })
    .map((element) => element.outerHTML);
}

test.each(SCREENS)('every view fits $width px in $locale, $colorScheme', async ({ width, ...options }) => {
  const t = options.locale === 'ru-RU' ? ru : en;
  const [user, guest] = [await stack.newUser({ quotaBytes: 100_000 }), await stack.newUser()];
  const long = 'Договор аренды помещения на улице Ленина';
  await seed(user.dav, {
    '/Team/a': 'x',
    [`/${long} 2023.pdf`]: 'x',
    [`/${long} 2024.pdf`]: 'x',
    '/photo.png': png(300),
    '/old/gone.txt': 'x',
  });
  await user.dav.delete('/old/gone.txt');
  await user.direct.share('/Team', guest.direct, 'read_write');
  await makeLink(stack, user, '/Team', { drop: { limit: 2 ** 30 } });
  await api(user.dav, 'POST', 'app-passwords', { name: 'NAS', root: '/Team', right: 'append-only' });
  const device = width < 500 ? { ...PHONE, viewport: { width, height: 700 } } : {};
  const { page, press, open, choose, sees, expectInConsole } = await visit(user, '/', { ...device, ...options });
  expectInConsole(/507/);
  async function check(name: string) {
    await page.locator('.waiting, .loading').first().waitFor({ state: 'detached' });
    await keep(page, `${options.locale} ${options.colorScheme} ${name}`);
    expect.soft(await page.evaluate(misfits), name).toEqual([]);
  }

  await page.getByLabel(t.select('Team')).click();
  await check('selection');
  await press(t.clearSelection);
  for (const [name, action] of Object.entries({ share: t.share, link: t.publicLink, move: t.move, delete: t.delete })) {
    await press(t.actionsFor('Team'));
    if (name === 'share') await check('menu');
    await page.getByRole('menuitem', { name: action, exact: true }).click();
    await page.locator('dialog.box').waitFor();
    await check(name);
    await page.keyboard.press('Escape');
  }
  await open('photo.png');
  await check('preview');
  await page.keyboard.press('Escape');
  await choose(t.upload, [fileOf(`${long}.bin`, 200_000), fileOf('b.bin', 200_000)]);
  await sees(t.uploaded(0, 2));
  await check('uploads');
  await press(t.close);
  await press(t.photoGrid);
  for (const section of Object.keys(t.sections)) {
    await open(t.sections[section]);
    await check(section);
  }
});

test('on a phone a tap goes on selecting, Back closes only the dialog, and a folder’s whole name is selected', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/d/2024.05 Отпуск': null, '/d/other': null });
  const { page, open, sees, press, act, dialog, names } = await visit(user, '/', PHONE);
  await open('d');

  await page.getByLabel('Select other').tap();
  await page.getByRole('link', { name: '2024.05 Отпуск' }).tap();
  await sees('2 selected');
  await press('Clear selection');
  await act('2024.05 Отпуск', 'Rename');
  expect(await dialog.getByLabel('Name').evaluate((input: HTMLInputElement) => input.selectionEnd)).toBe(14);
  await page.evaluate(() => history.back());
  await dialog.waitFor({ state: 'detached' });

  expect(await names()).toEqual(['2024.05 Отпуск', 'other']);
});
