import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { checkHttps } from '../../src/cli/doctor/local.ts';
import { resolveConfig } from '../../src/config.ts';
import { writeCertificate } from '../server/certificates.ts';
import { tempFolder } from '../state/support.ts';
import { freePort } from '../support/free-port.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { ownUpstream, runCli } from './support.ts';

const doctor = (env, { email, password }, cwd = tempFolder()) =>
  runCli(['doctor', ...(email ? ['--user', email] : [])], { env, cwd, input: password });

test('a sound set-up passes a round trip, and nothing is left behind but a file in the trash', async () => {
  const upstream = await ownUpstream(BEST_UPSTREAM);
  const direct = await upstream.newUser();
  const { tlsCert, tlsKey } = writeCertificate(tempFolder());
  const cwd = tempFolder();
  const { code, stdout } = await doctor(
    { TUCHA_URL: upstream.url, DAV_TLS_CERT: tlsCert, DAV_TLS_KEY: tlsKey },
    direct,
    cwd,
  );
  expect(code, stdout).toBe(0);
  for (const subject of ['Settings', 'HTTPS', 'Tucha', 'Sign-in', 'Shard URLs', 'Round trip']) {
    expect(stdout).toMatch(new RegExp(`^ok +${subject} `, 'm'));
  }
  expect(stdout).toMatch(/^(ok|warn|skip) +Indexes /m);
  expect([readdirSync(cwd), await direct.homes('/'), (await direct.trash()).length]).toEqual([[], [], 1]);
});

test('it names every local fault, and a Tucha that is down, each with its mend', async () => {
  const upstream = await ownUpstream('sandbox');
  await upstream.close();
  const file = join(tempFolder(), 'file');
  writeFileSync(file, 'text');
  const { code, stdout } = await doctor(
    { TUCHA_URL: upstream.url, DAV_DATA_DIR: join(file, 'data'), DAV_BLOCKLIST_FILE: file },
    {},
  );
  expect(code).toBe(1);
  expect(stdout.match(/^FAIL.*/gm)).toEqual([
    expect.stringMatching(/Data folder.*ENOTDIR.*Set DAV_DATA_DIR/),
    expect.stringMatching(/Blocklist.*line 1: it must be a hash/),
    expect.stringMatching(/Tucha.*ECONNREFUSED.*Start Tucha, or correct/),
  ]);
});

test.each([
  ['a bad setting', () => ({ DAV_PORT: 'x' }), {}, /^FAIL +Settings +DAV_PORT is "x". It must be/m],
  ['a wrong path', (url) => ({ TUCHA_URL: `${url}/cloud` }), {}, /^FAIL +Tucha .*not as Tucha does. Check/m],
  ['a wrong password', () => ({}), { password: 'wrong' }, /^FAIL +Sign-in +Tucha refuses this login/m],
  ['a full account', () => ({}), { quotaBytes: 100 }, /^FAIL +Round trip .*full.*quota/m],
])('it fails on %s', async (_, envOf, { password = 'pw', quotaBytes }, message) => {
  const upstream = await ownUpstream('sandbox');
  const { email } = await upstream.newUser({ quotaBytes });
  const { code, stdout } = await doctor({ TUCHA_URL: upstream.url, ...envOf(upstream.url) }, { email, password });
  expect([code, stdout]).toEqual([1, expect.stringMatching(message)]);
});

test('it tells, without a login, of shard URLs that hold only on Tucha’s own machine (T13)', async () => {
  const upstream = await ownUpstream('sandbox', { externalUrl: 'http://localhost:8081' });
  const { code, stdout } = await doctor({ TUCHA_URL: upstream.url }, {});
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^warn +Shard URLs .*localhost:8081.*external_url/m)]);
});

test('it judges the certificate by its dates and its name, and warns of plain HTTP', () => {
  const judge = (options, days) => {
    const { pem: _, ...files } = days === undefined ? {} : writeCertificate(tempFolder(), days);
    return checkHttps(resolveConfig({ tuchaUrl: 'http://localhost', ...files, ...options }), Date.now());
  };
  expect(judge({ publicUrl: 'https://localhost' }, 90)).toMatch(/valid until/);
  expect(judge({}, 3).warning).toMatch(/expires on.*Renew/);
  expect(() => judge({}, -1)).toThrow(/expired on/);
  expect(() => judge({ publicUrl: 'https://dav.example.com' }, 90)).toThrow(/not for dav.example.com/);
  expect(judge({ host: '0.0.0.0' }).warning).toMatch(/in the clear/);
  expect(judge({ publicUrl: 'https://dav.example.com' }).warning).toMatch(/DAV_TRUSTED_PROXIES/);
});

test.each([
  ['looks for a link', (call) => call.endpoint === 'public', []],
  ['renames', (call) => call.endpoint === 'file/rename', ['--user']],
])('T16: it gives the command if Tucha scans when it %s', async (_, scans, flags) => {
  const stack = await ownStack('sandbox');
  const { email, password } = await stack.newUser();
  stack.proxy.seesProbes = true;
  stack.proxy.intercept = (call) => (scans(call) ? sleep(200) : undefined);
  const env = { TUCHA_URL: stack.proxy.url, DAV_DATA_DIR: tempFolder() };
  const { stdout } = await runCli(['doctor', ...flags.flatMap((flag) => [flag, email])], { env, input: password });
  expect(stdout).toMatch(/^warn +Indexes .*tucha-dav upkeep index/m);
});

test('it asks the public address whether the gateway answers there', async () => {
  const stack = await ownStack('sandbox');
  const verdicts = [];
  for (const url of [stack.gateway.url, stack.upstream.url, `http://127.0.0.1:${await freePort()}`]) {
    const { stdout } = await doctor({ TUCHA_URL: stack.upstream.url, DAV_PUBLIC_URL: url }, {});
    verdicts.push(/^(\w+) +Public URL/m.exec(stdout)?.[1]);
  }
  expect(verdicts).toEqual(['ok', 'FAIL', 'FAIL']);
});

test.each([
  [{ DAV_PREFIX: '/dav' }, true],
  [{ DAV_PREFIX: '/files' }, false],
])('with %o, it warns that nextcloudcmd refuses the address: %s', async (env, warns) => {
  expect(/^warn +Address +nextcloudcmd/m.test((await doctor(env, {})).stdout)).toBe(warns);
});
