import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { encodePath } from '../support/dav-client.ts';
import { startProxy } from '../support/proxy.ts';
import { type Stack, startStack, type User } from '../support/stack.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const PREFIX = '/my/dav';
const PATIENCE_MS = 45_000;

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

export let stack: Stack;
let browser: Browser;

/** One gateway, under a prefix, and one Chromium for the file's tests. */
export function useBrowser(): void {
  beforeAll(async () => {
    [stack, browser] = await Promise.all([
      startStack(BEST_UPSTREAM, { prefix: PREFIX, retrySeconds: 0 }),
      chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' }),
    ]);
  });
  afterAll(() => Promise.all([browser?.close(), stack?.close()]));
}

/** With SCREENSHOTS set to a folder, the pages are kept there to be looked at. */
export async function keep(page, name: string) {
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name} ${page.viewportSize().width}.png`) });
}

export function eventually<Value>(read: () => Value) {
  return expect.poll(read, { timeout: PATIENCE_MS });
}

/** A browser profile of its own. The test fails if its console has an error, or if it asks another origin. */
export async function newProfile(options: BrowserContextOptions = {}) {
  /** Between the browser and the gateway. */
  const network = await startProxy(new URL(stack.gateway.url).origin);
  const context = await browser.newContext({ locale: 'en-GB', timezoneId: 'UTC', ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const problems: string[] = [];
  const expected: RegExp[] = [];
  context.on('console', (message) => {
    if (message.type() === 'error') problems.push(`${message.text()} ${message.location().url}`);
  });
  context.on('weberror', (event) => problems.push(String(event.error().stack)));
  context.on('request', (request) => {
    const { origin, protocol } = new URL(request.url());
    if (/^(http|ws)/.test(protocol) && origin !== network.url) problems.push(`Asked ${request.url()}`);
  });
  onTestFinished(async () => {
    await context.close();
    await network.close();
    stack.proxy.intercept = undefined;
    expect(problems.filter((problem) => !expected.some((pattern) => pattern.test(problem)))).toEqual([]);
  });

  const page = await context.newPage();
  const urlOf = (to: string) => network.url + PREFIX + to.split('#').map(encodePath).join('#');
  const signIn = async ({ email, password }: Pick<User, 'email' | 'password'>) => {
    await page.locator('[name=email]').fill(email);
    await page.locator('[name=password]').fill(password);
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  };
  /** Chromium logs each request that fails, also where the test makes it fail. */
  const expectInConsole = (...patterns: RegExp[]) => expected.push(...patterns);
  return { page, network, urlOf, signIn, problems, expectInConsole, ...controlsOf(page) };
}

/** The same, signed in. */
export async function visit(user: User, path = '/', options: BrowserContextOptions = {}) {
  const profile = await newProfile(options);
  const { page, urlOf, problems, signIn } = profile;
  await page.goto(urlOf(path));
  // Chromium logs the sign-in page's own status.
  problems.splice(0, problems.length, ...problems.filter((problem) => !/status of 401/.test(problem)));
  await signIn(user);
  return profile;
}

function controlsOf(page: Page) {
  const dialog = page.getByRole('dialog').last();
  const press = (name: string, within: Locator | Page = page) =>
    within.getByRole('button', { name, exact: true }).click();
  return {
    dialog,
    press,
    row: (name: string) => page.getByRole('row').filter({ has: page.getByRole('link', { name, exact: true }) }),
    /** The names in the rows that are drawn. */
    names: () => page.locator('.rows a').allTextContents(),
    sees: (text: string | RegExp) => page.getByText(text).first().waitFor(),
    open: (name: string) => page.getByRole('link', { name, exact: true }).first().click(),
    async act(name: string, action: string) {
      await press(`Actions for ${name}`);
      await page.getByRole('menuitem', { name: action, exact: true }).click();
    },
    async choose(button: string, files) {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(button)]);
      await chooser.setFiles(files);
    },
    async downloaded(start: () => Promise<unknown>) {
      const [download] = await Promise.all([page.waitForEvent('download'), start()]);
      return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
    },
    async expectAccessible() {
      if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
      const { violations } = await page.evaluate<axe.AxeResults>(`axe.run({ resultTypes: ['violations'] })`);
      const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
      expect(
        serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
      ).toEqual([]);
    },
  };
}

export function fileOf(name: string, size: number) {
  return { name, mimeType: 'text/plain', buffer: randomBytes(size) };
}
