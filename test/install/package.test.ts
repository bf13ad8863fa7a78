import { randomBytes } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ownUpstream, startCli } from '../cli/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { temporaryFolder } from '../support/stack.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { ROOT, readShipped, run, withoutCompiler } from './support.ts';

const QUIETLY = ['--prefer-offline', '--no-audit', '--no-fund'];
const folder = temporaryFolder();
const at = (...names) => join(folder, ...names);
let env = {};

beforeAll(async () => {
  env = await withoutCompiler(at('bin'));
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

function newProject(name) {
  mkdirSync(at(name));
  writeFileSync(at(name, 'package.json'), '{ "type": "module" }');
  return at(name);
}

/** What a clone would hold if all were committed. */
async function copyOfCheckout(name) {
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of stdout.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), at(name, file));
  }
  return at(name);
}

async function expectToServe(project) {
  const cli = join(project, 'node_modules/.bin/tucha-dav');
  expect((await run(project, [cli, '--version'])).stdout.trim()).toBe(JSON.parse(readShipped('package.json')).version);
  await expectToServeFrom(cli);
}

async function expectToServeFrom(cli) {
  const upstream = await ownUpstream(BEST_UPSTREAM);
  const { url } = await startCli(['--port', '0', '--tucha-url', upstream.url], { cli }).logged('listening');
  const dav = new DavClient(url, await upstream.newUser());
  const data = randomBytes(100_000);
  expect((await dav.put('/Файл', data)).status).toBe(201);
  expect((await dav.get('/Файл')).body.equals(data)).toBe(true);
  const page = await dav.get('/', { accept: 'text/html' });
  expect((await dav.raw('GET', /<script[^>]* src="([^"]+)"/.exec(page.text)[1])).status).toBe(200);
}

const PROGRAM = `
import { createGateway, type Gateway, type Item, TuchaClient, TuchaError, TuchaFileSystem } from 'tucha-dav';
const gateway: Gateway = await createGateway({ port: 0, logLevel: 'silent' });
const options: Response = await fetch(gateway.url, { method: 'OPTIONS' });
await gateway.close();
const client = new TuchaClient({ url: gateway.url, email: 'user@example.com', password: 'pw' });
const outcome: Item[] | undefined | boolean = await client.list('/').catch((error) => error instanceof TuchaError);
// @ts-expect-error: the options are typed
const mistyped = () => createGateway({ prot: 0 });
console.log(options.status, outcome, typeof TuchaFileSystem);
`;

/** The links of a Markdown page whose file or heading does not exist. */
function brokenLinksOf(page: string): string[] {
  const anchorsOf = (file: string) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  return [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)/g)].flatMap(
    ([link, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : [`${page}: ${link}`];
    },
  );
}

test('the tarball installs and serves, and a TypeScript program can use its exports', async () => {
  const tarball = (await run(ROOT, ['npm', 'pack', '--pack-destination', folder])).stdout.trim().split('\n').at(-1);
  const project = newProject('from-tarball');
  await run(project, ['npm', 'install', ...QUIETLY, at(tarball), '@types/node@20'], env);
  expect(
    readdirSync(join(project, 'node_modules/tucha-dav')).filter(
      (name) => !['node_modules', 'README.md'].includes(name),
    ),
  ).toEqual(['.env.example', 'CHANGELOG.md', 'LICENSE', 'bench', 'deploy', 'dist', 'docs', 'package.json']);
  const installed = join(project, 'node_modules/tucha-dav');
  const pages = ['.', 'bench', 'docs'].flatMap((top) =>
    readdirSync(join(installed, top), { recursive: top === 'docs' })
      .filter((name) => name.endsWith('.md'))
      .map((name) => join(installed, top, name)),
  );
  expect(pages.flatMap(brokenLinksOf)).toEqual([]);
  await expectToServe(project);

  writeFileSync(join(project, 'main.ts'), PROGRAM);
  const compile = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node', 'main.ts'];
  await run(project, [join(ROOT, 'node_modules/.bin/tsc'), ...compile]);
  // It must also end by itself, with nothing left open.
  expect((await run(project, ['node', 'main.js'])).stdout).toBe('200 true function\n');
});

test('a git URL installs and serves, in a project and globally', async () => {
  const repository = await copyOfCheckout('repository');
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Test']])
    await run(repository, ['git', ...args]);
  const project = newProject('from-git');
  await run(project, ['npm', 'install', ...QUIETLY, `git+file://${repository}`], env);
  await expectToServe(project);
  await run(
    folder,
    ['npm', 'install', '--global', '--prefix', at('global'), ...QUIETLY, `git+file://${repository}`],
    env,
  );
  await expectToServeFrom(at('global/bin/tucha-dav'));
});

test('npm start in a fresh clone installs, builds and serves, with no warning about install scripts', async () => {
  const clone = await copyOfCheckout('clone');
  const { stdout, stderr } = await run(clone, ['npm', 'start', '--', '--help'], {
    ...env,
    NODE_ENV: 'production',
    npm_config_prefer_offline: 'true',
  });
  expect(stdout).toContain('Usage: tucha-dav');
  expect(stderr).not.toMatch(/allow-?scripts/i);
  expect((await run(clone, ['npm', 'start', '--', '--version'])).stderr).not.toMatch(/Installing|Building/);
  await expectToServeFrom(join(clone, 'dist/cli.js'));
});

test('the lock file names no registry', () => {
  expect(readShipped('package-lock.json')).not.toContain('"resolved"');
});
