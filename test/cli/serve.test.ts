import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ALL_SETTINGS, flagOf } from '../../src/config/settings.ts';
import { resolveConfig, sendsPasswordsInClear } from '../../src/config.ts';
import { heldBody, SOON } from '../server/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { ownUpstream, runCli, startCli } from './support.ts';

test('--version and --help answer, whatever the settings are', async () => {
  const env = { DAV_PORT: 'nonsense' };
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(await runCli(['--version'], { env })).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  const { code, stdout } = await runCli(['-h'], { env });
  expect(code).toBe(0);
  for (const [, setting] of ALL_SETTINGS)
    expect(stdout).toMatch(new RegExp(`--${flagOf(setting)}\\b[^]*\\[${setting.env}`));
});

test.each([
  [['--prot', '1'], /^There is no option --prot/],
  [['--port'], /^--port needs a value/],
  [['--read-only=false'], /^--read-only takes no value/],
  [['sevre'], /^There is no command "sevre"/],
  [['--config', 'missing.env'], /^Cannot read missing.env \(ENOENT\)/],
  [['--host', '0.0.0.0'], /^TUCHA_URL is not set, and the demo/],
])('%j is refused in one line', async (args, message) => {
  const { code, stdout, stderr } = await runCli(args);
  expect([code, stdout, stderr.trim().split('\n')]).toEqual([2, '', [expect.stringMatching(message)]]);
});

test('the demo says what it is, keeps its files over a restart, and refuses a second process', async () => {
  const cwd = tempFolder();
  async function startDemo() {
    const run = startCli(['--port', '0'], { cwd });
    await expect.poll(() => run.output.stderr, SOON).toMatch(/DEMO.*TUCHA_URL is not set.*Password.*\n/s);
    const [, url, email, password] = /Address +(\S+)\/\s+Email +(\S+)\s+Password +(\S+)/.exec(run.output.stderr);
    return { ...run, url, dav: new DavClient(url, { email, password }) };
  }
  const data = randomBytes(1000);
  const first = await startDemo();
  expect((await first.dav.put('/kept', data)).status).toBe(201);

  const [sameFolder, samePort] = await Promise.all([
    runCli(['--port', '0'], { cwd }),
    runCli(['--port', new URL(first.url).port]),
  ]);
  expect(sameFolder).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^Another tucha-dav is using.*DAV_DATA_DIR.\n$/),
  });
  expect(samePort).toMatchObject({ code: 2, stderr: expect.stringMatching(/^Cannot listen.*change DAV_PORT.\n$/) });

  first.child.kill('SIGINT');
  const { code, stdout } = await first.ended;
  expect(code).toBe(0);
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toEqual(['listening', 'request', 'stopping', 'stopped']);
  expect((await (await startDemo()).dav.get('/kept')).body).toEqual(data);
}, 60_000);

test('a flag outranks the environment, which outranks a .env from Notepad', async () => {
  const cwd = tempFolder();
  const saved = '\ufeffDAV_PORT=0\r\nDAV_ADMIN_PORT=nonsense\r\nDAV_PREFIX=/file\r\n';
  writeFileSync(join(cwd, '.env'), saved, 'utf16le');
  const env = { DAV_ADMIN_PORT: '0', DAV_PREFIX: '/environment', DAV_READONLY: 'true' };
  const { logged, output } = startCli(['--prefix', '/flag'], { cwd, env });
  expect(await logged('listening')).toMatchObject({
    url: expect.stringMatching(/:(?!4918\/)\d+\/flag$/),
    adminUrl: expect.any(String),
  });
  expect(output.stderr).toContain('DAV_READONLY is not a setting');
});

test('it starts while Tucha is down, and says so', async () => {
  const upstream = await ownUpstream('sandbox');
  await upstream.close();
  const { logged } = startCli(['--port', '0', '--tucha-url', upstream.url]);
  const { reason } = await logged('Tucha does not answer: `tucha-dav doctor` says what to check');
  expect(reason).toContain('ECONNREFUSED');
});

describe('on SIGTERM', () => {
  async function stopDuringUpload(env = {}) {
    const upstream = await ownUpstream(BEST_UPSTREAM);
    const direct = await upstream.newUser();
    await direct.put('/file', Buffer.from('old'));
    const run = startCli([], { env: { TUCHA_URL: `${upstream.url}/api/v2/`, DAV_PORT: 0, DAV_ADMIN_PORT: 0, ...env } });
    const { url, adminUrl } = await run.logged('listening');
    const admin = new DavClient(adminUrl);
    const body = heldBody(randomBytes(2_000_000), randomBytes(100));
    const upload = new DavClient(url, direct).put('/file', body.chunks).then(
      ({ status }) => status,
      ({ code }) => code,
    );
    await expect.poll(async () => (await admin.get('/status')).text, SOON).toContain('upload');
    run.child.kill('SIGTERM');
    return { ...run, url, admin, body, upload, direct };
  }

  test('it stops accepting, finishes the upload in flight, and ends', async () => {
    const { url, admin, body, upload, direct, logged, ended } = await stopDuringUpload();
    await logged('stopping');
    await expect(new DavClient(url).get('/')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    expect([(await admin.get('/readyz')).status, (await admin.get('/healthz')).status]).toEqual([503, 200]);
    body.finish();
    expect([await upload, (await ended).code]).toEqual([204, 0]);
    expect(body.whole.equals(await direct.read('/file'))).toBe(true);
  });

  test('it cuts off what outlasts DAV_SHUTDOWN_SECONDS, and the old file stays', async () => {
    const { upload, direct, ended } = await stopDuringUpload({ DAV_SHUTDOWN_SECONDS: 0.2 });
    expect(await upload).toMatch(/ECONNRESET|EPIPE/);
    expect(await ended).toMatchObject({ code: 0, stdout: expect.stringContaining('work in flight is cut off') });
    expect(String(await direct.read('/file'))).toBe('old');
  });
});

test('plain HTTP beyond loopback is warned of', () => {
  const isWarnedOf = (options) => sendsPasswordsInClear(resolveConfig({ tuchaUrl: 'http://127.0.0.1:1', ...options }));
  const open = { host: '0.0.0.0' };
  const cases = [{}, open, { ...open, trustedProxies: 'loopback' }, { ...open, publicUrl: 'http://nas.example' }];
  expect(cases.map(isWarnedOf)).toEqual([false, true, false, true]);
});
