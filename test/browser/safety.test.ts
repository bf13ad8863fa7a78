import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { png } from '../http-api/picture.ts';
import { api, seed } from '../http-api/support.ts';
import { eventually, stack, useBrowser, visit } from './support.ts';

useBrowser();

const MARKUP = '<img src=x onerror=alert(1)> "\'&amp;';

async function otherSite(html: string) {
  const site = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(html));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void site.close());
  return `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
}

test('shows markup in a name, an account and a file as text', async () => {
  const user = await stack.newUser({ email: `"'><b>${Date.now()}@example.com` });
  await seed(user.dav, { [`/${MARKUP}/${MARKUP}.html`]: '<b>bold</b>' });
  const { page, names, open, dialog, sees } = await visit(user);
  await sees(user.email);
  await eventually(names).toEqual([MARKUP]);
  await open(MARKUP);
  await open(`${MARKUP}.html`);
  await dialog.getByText('<b>bold</b>').waitFor();
  expect(await page.locator('h1, h2').allTextContents()).toEqual([MARKUP, `${MARKUP}.html`]);
  expect(await page.locator('b, img').count()).toBe(0);
});

test('runs no script of a stored page or picture', async () => {
  const user = await stack.newUser();
  const script = '<script>window.ran = true</script>';
  const files = {
    '/page.html': `<p>page</p>${script}`,
    '/picture.svg': `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`,
  };
  await seed(user.dav, files);
  const { page, urlOf, expectInConsole } = await visit(user);
  expectInConsole(/sandboxed/, /favicon/);
  for (const path of Object.keys(files)) {
    await page.goto(urlOf(path));
    const found = await page.evaluate(() => [document.querySelectorAll('script').length, 'ran' in window, origin]);
    expect(found).toEqual([1, false, 'null']);
  }
});

test('lets no other site’s page change anything or frame it', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/file': 'x' });
  const { page, urlOf, expectInConsole } = await visit(user);
  const siteUrl = await otherSite(
    `<form method="post" action="${urlOf('/')}?t=check&repair=true"><button>Go</button></form><iframe src="${urlOf('/')}"></iframe>`,
  );
  expectInConsole(new RegExp(siteUrl), /frame-ancestors/, /403/, /CORS/, /ERR_FAILED/, /favicon/);
  await page.goto(siteUrl);
  expect(page.frames()[1].url()).toMatch(/^chrome-error:/);
  await page.evaluate(
    (url) => fetch(url, { method: 'DELETE', credentials: 'include' }).catch(() => {}),
    urlOf('/file'),
  );
  await page.getByRole('button').click();
  await page.getByText('A page of another site may not change anything here.').waitFor();
  expect(await user.dav.names('/')).toEqual(['file']);
});

test('lets no other site’s page load a stored script or picture', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/keys.js': 'window.key = "private"', '/a.png': png(50) });
  const { page, urlOf, expectInConsole } = await visit(user);
  const siteUrl = await otherSite(
    `<script src="${urlOf('/keys.js')}"></script><img src="${urlOf('/a.png')}"><a href="${urlOf('/a.png')}">Go</a>`,
  );
  expectInConsole(new RegExp(siteUrl), /ERR_BLOCKED/, /sandboxed/, /favicon/);
  await page.goto(siteUrl);
  expect(await page.evaluate(() => ['key' in window, document.images[0].naturalWidth])).toEqual([false, 0]);
  await page.getByRole('link').click();
  await page.waitForURL(urlOf('/a.png'));
  await eventually(() => page.evaluate(() => document.images[0]?.naturalWidth)).toBe(50);
});

test('is sent no token of Tucha’s', async () => {
  const [user, owner] = [await stack.newUser(), await stack.newUser()];
  await seed(user.dav, { '/a.png': png(50) });
  await seed(owner.dav, { '/team': null });
  await api(user.dav, 'POST', 'links', { path: '/a.png' });
  await api(owner.dav, 'POST', 'members', { path: '/team', email: user.email, access: 'read-only' });
  const { page, open, sees, row } = await visit(user, '/#connect');
  const received: Promise<string>[] = [];
  page.on('response', (response) => {
    received.push(response.text().then((text) => response.url() + JSON.stringify(response.headers()) + text));
  });
  await open('Files');
  await row('a.png').locator('img').waitFor();
  await open('Links');
  await sees('Revoke');
  await open('Shared');
  await sees('Decline');
  const all = (await Promise.all(received)).join('\n') + (await page.content());
  const tokens = new Set(stack.proxy.calls.flatMap(({ fields }) => fields.get('access_token') ?? []));
  tokens.add((await user.direct.get('folder/shared/incoming')).body.list[0].invite_token);
  expect(tokens.size).toBeGreaterThan(1);
  expect([...tokens].filter((token) => all.includes(token))).toEqual([]);
});
