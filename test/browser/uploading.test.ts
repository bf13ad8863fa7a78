import { randomBytes } from 'node:crypto';
import { mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { ask, json, seed } from '../http-api/support.ts';
import { hashOf } from '../support/direct-client.ts';
import type { FaultProxy } from '../support/proxy.ts';
import { temporaryFolder } from '../support/stack.ts';
import { eventually, stack, useBrowser, visit } from './support.ts';

useBrowser();

const MiB = 1024 * 1024;
const LOST_CONNECTION = /net::ERR_/;
const [FIRST_PART, SECOND_PART] = [`0-${8 * MiB - 1}`, `${8 * MiB}-${9 * MiB - 1}`];

/** Writes files on this machine, and gives the path of each name at the top. Null makes an empty folder. */
function onDisk(tree: Record<string, string | Buffer | null>): string[] {
  const top = temporaryFolder();
  onTestFinished(() => rmSync(top, { recursive: true }));
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(join(top, content === null ? path : dirname(path)), { recursive: true });
    if (content !== null) writeFileSync(join(top, path), content);
  }
  return [...new Set(Object.keys(tree).map((path) => join(top, path.split('/')[0])))];
}

async function choose(page: Page, files: string[], click = () => page.getByRole('button', { name: 'Upload' }).click()) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), click()]);
  await chooser.setFiles(files);
}

/** As from a file manager. A script's own `drop` event could not carry folders. */
async function drop(page: Page, files: string[]) {
  const session = await page.context().newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await session.send('Input.dispatchDragEvent', {
      type,
      x: 700,
      y: 500,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  }
}

function timesSent(network: FaultProxy, name: string): number {
  return network.calls.filter(({ path }) => path.endsWith(`/${name}`)).length;
}

test('takes dropped files and folders, whole and with their times', async () => {
  const user = await stack.newUser();
  // A folder's entries reach the page a hundred at a time.
  const many = Object.fromEntries(Array.from({ length: 105 }, (_, n) => [`Фото/many/${n}`, `${n}`]));
  const files = onDisk({ 'Фото/лето/100% #1.txt': 'summer', 'Фото/empty': null, 'loose.txt': '', ...many });
  utimesSync(files[1], 1_700_000_000, 1_700_000_000);
  const { page, names, sees } = await visit(user);
  await sees('Drop files here');
  await drop(page, files);
  await sees('Uploaded 107 of 107');
  await eventually(names).toEqual(['Фото', 'loose.txt']);
  expect((await json(ask(user.dav, '/loose.txt', 't=json'))).modified).toBe('2023-11-14T22:13:20Z');
  const tree = await user.direct.tree();
  expect(Object.keys(tree)).toHaveLength(111);
  expect(tree).toMatchObject({ '/Фото/empty': null, '/Фото/лето/100% #1.txt': Buffer.from('summer') });
});

test('asks before it replaces, and merges a chosen folder', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a.txt': 'old', '/docs/kept': 'kept', '/docs/changed': 'old' });
  const { page, press, names, sees, expectAccessible } = await visit(user);
  await choose(page, onDisk({ 'a.txt': 'new' }));
  await sees('This folder already has');
  await expectAccessible();
  await press('Keep both');
  await eventually(names).toEqual(['docs', 'a (2).txt', 'a.txt']);
  await press('More');
  await choose(page, onDisk({ 'docs/changed': 'new', 'docs/sub/added': 'new' }), () =>
    page.getByText('Upload a folder').click(),
  );
  await press('Merge');
  await sees('Uploaded 2 of 2');
  const paths = ['/a.txt', '/a (2).txt', '/docs/kept', '/docs/changed', '/docs/sub/added'];
  const texts = await Promise.all(paths.map(async (path) => (await user.dav.get(path)).text));
  expect(texts).toEqual(['old', 'new', 'kept', 'new', 'new']);
});

test('keeps a file that appeared meanwhile, and says when the quota is full', async () => {
  const user = await stack.newUser({ quotaBytes: 1000 });
  const { page, network, press, sees, expectAccessible, expectInConsole } = await visit(user);
  expectInConsole(/412/, /507/);
  network.intercept = async ({ path }) => void (path.endsWith('/raced') && (await user.dav.put('/raced', 'theirs')));
  await choose(page, onDisk({ raced: 'mine', large: randomBytes(2000) }));
  await sees('Something with this name is already there.');
  await sees('The Tucha account does not have enough free space');
  await expectAccessible();
  expect((await user.dav.get('/raced')).text).toBe('theirs');
  network.intercept = undefined;
  await press('Replace');
  await eventually(async () => (await user.dav.get('/raced')).text).toBe('mine');
});

test('shows progress, cancels without a trace, and retries', async () => {
  const user = await stack.newUser();
  const data = randomBytes(9 * MiB);
  const { page, network, press, sees } = await visit(user);
  network.intercept = ({ path }) => (path.endsWith(SECOND_PART) ? new Promise(() => {}) : undefined);
  await choose(page, onDisk({ 'film.bin': data }));
  await eventually(() => timesSent(network, SECOND_PART)).toBe(1);
  const progress = page.getByRole('progressbar', { name: 'Uploads' });
  await eventually(() => progress.evaluate(({ position }: HTMLProgressElement) => position)).toBeGreaterThan(0.8);
  const upload = dirname(network.calls.at(-1)?.path ?? '').replace(/.*(?=\/\.tucha)/, '');
  expect(await user.dav.names(upload)).toHaveLength(1);
  await press('Cancel film.bin');
  await sees('Cancelled');
  await eventually(async () => (await user.dav.propfind(upload)).status).toBe(404);
  expect(await user.dav.names('/')).toEqual([]);

  network.intercept = undefined;
  await press('Retry film.bin');
  await sees('Uploaded 1 of 1');
  expect((await json(ask(user.dav, '/film.bin', 't=json'))).hash).toBe(hashOf(data));
});

test('resumes after a dropped connection, and after the page was closed', async () => {
  const user = await stack.newUser();
  const data = randomBytes(9 * MiB);
  const files = onDisk({ 'film.bin': data });
  const { page, network, sees, expectInConsole } = await visit(user);
  expectInConsole(LOST_CONNECTION);
  network.intercept = ({ path }) => (path.endsWith(SECOND_PART) ? 'drop' : undefined);
  await choose(page, files);
  await sees('Interrupted.');
  page.once('dialog', (warning) => warning.accept());
  await page.reload();
  await choose(page, files);
  await sees('Interrupted.');
  network.intercept = undefined;
  await sees('Uploaded 1 of 1');
  expect(timesSent(network, FIRST_PART)).toBe(1);
  expect((await json(ask(user.dav, '/film.bin', 't=json'))).hash).toBe(hashOf(data));
});

// Chromium itself repeats a request that a reused connection lost. The page repeats it when that fails too.
test.each(['Chromium', 'the page'])('takes a lost answer for a success when %s asks again', async (repeater) => {
  const user = await stack.newUser();
  const { page, network, sees, expectInConsole } = await visit(user);
  expectInConsole(LOST_CONNECTION, /412/, /404/);
  network.intercept = ({ path }) => {
    const name = /\/(small|\.file)$/.exec(path)?.[1];
    return name && (repeater === 'the page' || timesSent(network, name) === 1) ? 'lose-answer' : undefined;
  };
  await choose(page, onDisk({ small: 'text', large: randomBytes(9 * MiB) }));
  if (repeater === 'the page') {
    await page
      .getByRole('listitem')
      .filter({ hasText: /large.*Interrupted/ })
      .waitFor();
    network.intercept = undefined;
  }
  await sees('Uploaded 2 of 2');
  expect(await user.dav.names('/')).toEqual(['large', 'small']);
  expect(timesSent(network, FIRST_PART)).toBe(1);
});
