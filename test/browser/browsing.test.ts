import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { png } from '../http-api/picture.ts';
import { seed } from '../http-api/support.ts';
import { eventually, PHONE, stack, useBrowser, visit } from './support.ts';
import { unzip } from './unzip.ts';

useBrowser();

const PDF = `%PDF-1.1
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]>> endobj
trailer <</Root 1 0 R>>`;

test('browses, sorts and filters, and shows the quota', async () => {
  const user = await stack.newUser({ quotaBytes: 1024 * 1024 });
  await seed(user.dav, { '/b10': 'x', '/b9': 'x'.repeat(2048), '/Ёлка': 'xx', '/z #1?/100%/deep': '' });
  const { page, names, press, open, sees, expectAccessible } = await visit(user);
  await eventually(names).toEqual(['z #1?', 'b9', 'b10', 'Ёлка']);
  await sees('2 KiB of 1 MiB used');
  await expectAccessible();
  await press('Size');
  expect(await names()).toEqual(['z #1?', 'b9', 'Ёлка', 'b10']);
  await page.getByRole('searchbox').fill('ел');
  expect(await names()).toEqual(['Ёлка']);
  await page.getByRole('searchbox').fill('');

  await open('z #1?');
  await open('100%');
  await eventually(names).toEqual(['deep']);
  await page.reload();
  await eventually(names).toEqual(['deep']);
  expect(await page.title()).toBe('100% – Tucha');
  await page.goBack();
  await eventually(names).toEqual(['100%']);
});

test('draws only the rows in sight of 10,000, and reaches them all', async () => {
  const user = await stack.newUser();
  await user.dav.mkcol('/many');
  const { page, names, open, sees } = await visit(user);
  // Storing them would take a real Tucha minutes. The page is what is tested here.
  const entry = { kind: 'file', size: 1, modified: '2024-01-01T00:00:00Z' };
  const entries = Array.from({ length: 10_000 }, (_, n) => ({ ...entry, name: `f${n}`, path: `/many/f${n}` }));
  await page.route(/many\?t=json/, (route) => route.fulfill({ json: { path: '/many', entries: entries.reverse() } }));
  await open('many');
  await sees('10,000 items');
  // A wheel scrolls what was last painted, and no event says when that is the list. A nudge that arrives does.
  await page.mouse.move(600, 400);
  await eventually(async () => {
    await page.mouse.wheel(0, 1);
    return page.getByRole('grid').evaluate(({ scrollTop }) => scrollTop);
  }).toBeGreaterThan(0);
  await page.mouse.wheel(0, 52 * 5000);
  await eventually(names).toContain('f5005');
  expect((await names()).length).toBeLessThan(40);
  await page.keyboard.press('End');
  expect(await page.getByRole('link', { name: 'f9999' }).boundingBox()).toMatchObject({
    y: expect.toSatisfy((y) => y < 720),
  });
  await page.keyboard.press('Control+a');
  await sees('10,000 selected');
});

test('works by keyboard alone', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/folder/inside': 'x', '/a.txt': 'a', '/b.txt': 'b', '/c.txt': 'c' });
  const { page, names, sees, dialog } = await visit(user);
  const keys = async (...pressed: string[]) => {
    for (const key of pressed) await page.keyboard.press(key);
  };
  await eventually(names).toHaveLength(4);
  await keys('Enter');
  await eventually(names).toEqual(['inside']);
  await keys('Backspace');
  await eventually(names).toHaveLength(4);
  await keys('ArrowDown', 'F2', 'z', 'Enter');
  await eventually(names).toEqual(['folder', 'b.txt', 'c.txt', 'z.txt']);
  await keys('ArrowRight', 'ArrowUp');
  expect(await page.locator(':focus').textContent()).toBe('Delete');
  await keys('Escape', 'Shift+ArrowDown');
  await sees('2 selected');
  await keys('Delete');
  await dialog.getByText('Delete 2 items?').waitFor();
  await keys('Enter');
  await eventually(() => user.dav.names('/')).toEqual(['folder', 'z.txt']);
  await eventually(names).toEqual(['folder', 'z.txt']);
  await dialog.waitFor({ state: 'hidden' });
  await keys('/', 'z');
  await eventually(names).toEqual(['z.txt']);
});

test('shows thumbnails, pictures, text and PDF, and seeks in a video', async () => {
  const user = await stack.newUser();
  const { page, row, open, press, dialog, expectAccessible } = await visit(user);
  const video = await page.evaluate(async () => {
    const canvas = document.createElement('canvas');
    const context = canvas.getContext('2d') as CanvasRenderingContext2D;
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm;codecs=vp8' });
    recorder.start();
    for (let frame = 0; frame < 15; frame++) {
      context.fillRect(frame * 10, 0, 10, 150);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    recorder.stop();
    const { data } = await new Promise<BlobEvent>((resolve) => recorder.addEventListener('dataavailable', resolve));
    return [...new Uint8Array(await data.arrayBuffer())];
  });
  const windowsText = Buffer.from([0xcf, 0xf0, 0xe8, 0xe2, 0xe5, 0xf2]);
  await seed(user.dav, {
    '/1.png': png(300),
    '/2.txt': windowsText,
    '/3.webm': Buffer.from(video),
    '/4.bin': 'x',
    '/5.pdf': PDF,
  });
  await page.reload();
  const widthOf = (image) => image.evaluate(({ naturalWidth }) => naturalWidth);
  expect(await widthOf(row('1.png').locator('img'))).toBeGreaterThan(0);

  await open('1.png');
  await eventually(() => widthOf(dialog.getByRole('img', { name: '1.png' }))).toBe(300);
  await page.keyboard.press('ArrowRight');
  await dialog.getByText('Привет').waitFor();
  await expectAccessible();
  await press('Next');
  const player = dialog.locator('video');
  await eventually(() => player.evaluate(({ readyState }: HTMLVideoElement) => readyState)).toBeGreaterThan(1);
  const reached = await player.evaluate(async (element: HTMLVideoElement) => {
    element.pause();
    element.currentTime = 0.5;
    await new Promise((resolve) => element.addEventListener('seeked', resolve));
    return element.currentTime;
  });
  expect(reached).toBe(0.5);
  await press('Next');
  await dialog.getByText('There is no preview').waitFor();
  await press('Next');
  await eventually(() => page.frames()[1]?.evaluate(() => document.contentType)).toBe('application/pdf');
});

test('downloads a file, a folder and a selection', async () => {
  const user = await stack.newUser();
  const data = randomBytes(1000);
  await seed(user.dav, { '/Отчёты/год.bin': data, '/one.bin': data, '/other': 'x' });
  const { page, act, press, downloaded } = await visit(user);
  expect(await downloaded(() => act('one.bin', 'Download'))).toEqual({ name: 'one.bin', bytes: data });
  const folder = await downloaded(() => act('Отчёты', 'Download'));
  expect([folder.name, unzip(folder.bytes)]).toEqual(['Отчёты.zip', { 'год.bin': data }]);
  await page.getByLabel('Select Отчёты').click();
  await page.getByLabel('Select one.bin').click();
  const { bytes } = await downloaded(() => press('Download'));
  expect(unzip(bytes)).toEqual({ Отчёты: null, 'Отчёты/год.bin': data, 'one.bin': data });
});

test('speaks Russian, fits a phone, and is legible in the dark', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { [`/${'Очень длинное имя '.repeat(8)}.txt`]: 'x', '/Папка': null });
  const options = { ...PHONE, locale: 'ru-RU', colorScheme: 'dark' } as const;
  const { page, open, press, sees, expectAccessible } = await visit(user, '/', options);
  const overflowing = () =>
    page.evaluate(() =>
      [...document.querySelectorAll('a, button, input, h1')]
        .filter((element) => element.checkVisibility() && element.getBoundingClientRect().right > 360)
        .map((element) => element.outerHTML),
    );
  await sees('2 объекта');
  await page.getByLabel('Выбрать Папка').tap();
  expect(await overflowing()).toEqual([]);
  await expectAccessible();
  await page.getByRole('button', { name: 'Действия: Папка' }).tap();
  await expectAccessible();
  await page.touchscreen.tap(180, 20);
  for (const section of ['Общие', 'Ссылки', 'Корзина', 'Пароли', 'Клиенты']) {
    await open(section);
    expect(await overflowing()).toEqual([]);
  }
  await expectAccessible();
  await press('English');
  await sees('Connect a device');
  expect(await page.getAttribute('html', 'lang')).toBe('en');
});

test("hides Finder's files unless asked, and sums up a folder with its subfolders", async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/.DS_Store': 'x', '/._a': 'x', '/a': 'xxx', '/sub/b': 'xxxxx' });
  const { page, names, press, sees, open } = await visit(user);
  await eventually(names).toEqual(['sub', 'a']);
  await sees('2 items · 8\u00A0B · 2 hidden');
  await press('More');
  await page.getByRole('menuitem', { name: 'Show .DS_Store' }).click();
  await eventually(names).toHaveLength(4);
  await page.reload();
  await eventually(names).toHaveLength(4);
  await open('sub');
  await sees(/^1 item · 5\sB$/);
});
