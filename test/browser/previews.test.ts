import { expect, test } from 'vitest';
import { png } from '../http-api/picture.ts';
import { seed } from '../http-api/support.ts';
import { eventually, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

test('text shows as it was written, in the encodings that people save it in', async () => {
  const user = await stack.newUser();
  const text = 'Отчёт за год: выручка выросла, а расходы остались прежними.';
  const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le');
  const windows = Buffer.from(
    [...text].map((letter) =>
      letter === 'ё' ? 0xb8 : letter > 'z' ? letter.charCodeAt(0) - 0x350 : letter.charCodeAt(0),
    ),
  );
  const stray = Buffer.concat([Buffer.from(text), Buffer.from([0xff])]);
  await seed(user.dav, {
    '/1.txt': text,
    '/2.txt': utf16,
    '/3.txt': Buffer.from(utf16).swap16(),
    '/4.txt': windows,
    '/5.txt': stray,
  });
  const { page, open, press, urlOf, expectInConsole } = await visit(user);

  await open('1.txt');
  for (const expected of [text, text, text, text, `${text}\uFFFD`]) {
    expect(await page.locator('pre').textContent()).toBe(expected);
    await press('Next');
  }
  expectInConsole(/favicon/, /sandboxed/);
  await page.goto(urlOf('/1.txt'));
  expect(await page.locator('pre').textContent()).toBe(text);
});

test('Back closes a preview and keeps the folder as it was, and a closed one leaves no step behind', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/d/a.txt': 'the text', '/d/b': 'x' });
  const { page, open, press, names, sees, dialog } = await visit(user);
  await open('d');
  await page.getByLabel('Filter').fill('a');
  await open('a.txt');
  await sees('the text');
  await page.evaluate(() => history.back());
  await dialog.waitFor({ state: 'detached' });
  expect(await names()).toEqual(['a.txt']);
  await open('a.txt');
  const stepped = page.evaluate(() => new Promise((done) => addEventListener('popstate', () => done(true))));
  await press('Close');
  await stepped;
  await page.evaluate(() => history.back());
  await eventually(names).toEqual(['d']);
});

test('a swipe shows the next photo', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/1.png': png(200), '/2.png': png(201), '/3.png': png(202) });
  const { page, open } = await visit(user, '/', PHONE);
  await open('1.png');
  const input = await page.context().newCDPSession(page);
  async function swipe(fromX: number, toX: number, toY = 400) {
    await input.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [{ x: fromX, y: 400 }] });
    await input.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: [{ x: toX, y: toY }] });
    await input.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  }
  const title = () => page.locator('#preview-title').textContent();
  await swipe(260, 100);
  await eventually(title).toBe('2.png');
  await swipe(200, 130, 600);
  await swipe(100, 260);
  await eventually(title).toBe('1.png');
});

test('a portrait photo stands upright in its thumbnails', async () => {
  const user = await stack.newUser();
  const { page, urlOf } = await visit(user);
  const drawn = await page.evaluate(() =>
    Object.assign(document.createElement('canvas'), { width: 400, height: 200 }).toDataURL('image/jpeg'),
  );
  const lying = Buffer.from(drawn.split(',')[1], 'base64');
  // As cameras write it: little-endian, orientation 6.
  const exif = Buffer.from('ffe1002245786966000049492a0008000000010012010300010000000600000000000000', 'hex');
  await seed(user.dav, {
    '/upright.jpg': Buffer.concat([lying.subarray(0, 2), exif, lying.subarray(2)]),
    '/lying.jpg': lying,
  });
  // The sandbox does not scale, and so would keep what Tucha drops.
  if (stack.upstream.sandbox)
    stack.proxy.intercept = ({ endpoint }) =>
      endpoint === 'thumb' ? { answer: lying, type: 'image/jpeg' } : undefined;
  const isTall = (name: string, size: string) =>
    page.evaluate(
      async (src) => {
        const image = Object.assign(new Image(), { src });
        await image.decode();
        return image.naturalHeight > image.naturalWidth;
      },
      `${urlOf(name)}?t=thumbnail&size=${size}`,
    );
  const shapes = [isTall('/upright.jpg', 'small'), isTall('/upright.jpg', 'large'), isTall('/lying.jpg', 'small')];
  expect(await Promise.all(shapes)).toEqual([true, true, false]);
});

test.each([
  ['desktop', {}],
  ['phone', PHONE],
])('the photo grid fills lines, draws only what is in sight, and is remembered: %s', async (size, options) => {
  const user = await stack.newUser();
  const picture = png(64);
  await user.direct.upload(picture);
  for (let number = 1; number <= 120; number++) await user.direct.add(`/${number}.png`, picture);
  const { page, press, row, names, expectAccessible } = await visit(user, '/', options);
  await press('Photo grid');
  await page.reload();
  await row('2.png').locator('img').waitFor();
  const [first, second] = [await row('1.png').boundingBox(), await row('2.png').boundingBox()];
  expect([second.y, Math.round(second.x - first.x), first.width > 100]).toEqual([
    first.y,
    Math.round(first.width),
    true,
  ]);
  expect((await names()).length).toBeLessThan(120);
  await expectAccessible();
  await page.getByRole('grid').focus();
  for (const key of ['End', 'ArrowLeft', 'Enter']) await page.keyboard.press(key);
  expect(await page.locator('#preview-title').textContent(), size).toBe('119.png');
});

test('a photo can be seen at full size, and a BMP has a thumbnail', async () => {
  const user = await stack.newUser();
  const bmp = Buffer.from('424d1e000000000000001a0000000c00000001000100010018000000ff00', 'hex');
  await seed(user.dav, { '/large.png': png(1500), '/small.bmp': bmp });
  const { open, press, row, dialog } = await visit(user, '/', PHONE);
  const width = async () => (await dialog.getByRole('img', { name: 'large.png' }).boundingBox()).width;

  await row('small.bmp').locator('img').waitFor();
  await open('large.png');
  expect(await width()).toBeLessThanOrEqual(360);
  await press('Full size');
  await eventually(width).toBe(1500);
});
