import { mkdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { parse } from 'dotenv';
import { describe, expect, test } from 'vitest';
import { ALL_SETTINGS, flagOf } from '../../src/config/settings.ts';
import { resolveConfig } from '../../src/config.ts';
import { tempFolder } from '../state/support.ts';

const TUCHA = { tuchaUrl: 'http://localhost:8081' };
const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test('the defaults serve this machine alone', () => {
  expect(resolveConfig({})).toMatchObject({ host: '127.0.0.1', port: 4918, dataDir: resolve('data'), readOnly: false });
  expect(resolveConfig({ port: ' ', tuchaUrl: '' })).toEqual(resolveConfig({}));
});

test.each([
  ['tuchaUrl', 'http://localhost:8081/', 'http://localhost:8081'],
  ['tuchaUrl', 'http://localhost:8081/api/v2', 'http://localhost:8081'],
  ['tuchaUrl', ' HTTPS://Example.com/cloud/api/v2/ ', 'https://example.com/cloud'],
  ['host', '[::1]', '::1'],
  ['port', 0, 0],
  ['logLevel', 'WARN', 'warn'],
  ['readOnly', 'Yes', true],
  ['readOnly', 'off', false],
  ['prefix', 'dav/', '/dav'],
  ['prefix', '/', undefined],
  ['uploadBudget', '1.5 MiB', 1_572_864],
  ['uploadBudget', '500MB', 500_000_000],
  ['chunkFilesOver', 'off', Infinity],
  ['chunkFilesOver', Infinity, Infinity],
  ['trustedProxies', 'loopback, 10.0.0.0/8', ['loopback', '10.0.0.0/8']],
  ['allowedAccounts', ['a@example.com', '@example.org'], ['a@example.com', '@example.org']],
])('%s reads %j', (name, given, value) => {
  expect(resolveConfig({ ...TUCHA, [name]: given })[name]).toEqual(value);
});

test('the path of the public URL is the prefix', () => {
  expect(resolveConfig({ publicUrl: 'https://example.com/files/' }).prefix).toBe('/files');
});

test.each([
  [{ tuchaUrl: 'localhost:8081' }, /^TUCHA_URL is "localhost:8081". It must be an http:\/\/ or https:\/\/ address/],
  [{ port: '65536' }, /^DAV_PORT is "65536". It must be a whole number from 0 to 65535/],
  [{ host: '0.0.0.0:80' }, /^DAV_HOST .* with no port/],
  [{ logLevel: 'loud' }, /^DAV_LOG_LEVEL .* one of debug, info/],
  [{ readOnly: 'maybe' }, /^DAV_READ_ONLY .* true or false/],
  [{ idleSeconds: '2,5' }, /^DAV_IDLE_SECONDS .* such as 30 or 2.5/],
  [{ uploadBudget: 'lots' }, /^DAV_UPLOAD_BUDGET .* such as 500MB/],
  [{ prefix: '/a/../b' }, /^DAV_PREFIX/],
  [{ trustedProxies: 'true' }, /^DAV_TRUSTED_PROXIES/],
  [{ trustedProxies: '1' }, /^DAV_TRUSTED_PROXIES/],
  [{ allowedAccounts: '*@example.com' }, /^DAV_ALLOWED_ACCOUNTS/],
  [{ allowedAccounts: ',' }, /^DAV_ALLOWED_ACCOUNTS/],
  [{ allowedAccounts: [] }, /^DAV_ALLOWED_ACCOUNTS/],
  [{ tlsCert: 'cert.pem' }, /Set both DAV_TLS_CERT and DAV_TLS_KEY/],
  [{ adminPort: 4918 }, /DAV_ADMIN_PORT must differ/],
  [{ publicUrl: 'https://example.com/a', prefix: '/b' }, /Make them the same/],
  [{ tuchaUrl: '', host: '0.0.0.0' }, /the demo, whose password is public, will not listen on 0.0.0.0/],
  [{ tuchaUrl: '', databaseUrl: 'postgres://localhost/db' }, /the demo keeps out of a real database/],
  [{ prot: 1 }, /There is no setting "prot"/],
  [{ port: 'x', logLevel: 'y' }, /^DAV_PORT.*\nDAV_LOG_LEVEL/],
])('%j is refused, with the setting and the mend', (options, message) => {
  expect(() => resolveConfig({ ...TUCHA, ...options })).toThrow(message);
});

test.each([
  { tuchaUrl: 'http://me:hunter2@localhost' },
  { databaseUrl: 'mysql://me:hunter2@localhost/db' },
  { databaseUrl: 'host=localhost password=hunter2' },
])('a refusal does not repeat the password in %j', (options) => {
  expect(() => resolveConfig(options)).toThrow(/^(?!.*hunter2)\w+_URL is not valid/);
});

describe('what describes the settings keeps in step with them', () => {
  test('.env.example has each, with its help, and is valid with every line switched on', () => {
    const example = read('.env.example');
    expect(parse(example)).toEqual({});
    const values = parse(example.replace(/^#(?=(DAV|TUCHA)_)/gm, ''));
    expect(Object.keys(values)).toEqual(ALL_SETTINGS.map(([, { env }]) => env));
    for (const [, { env, help, default: fallback, example: sample }] of ALL_SETTINGS) {
      expect(example).toContain(`# ${help}\n#${env}=${fallback ?? sample}\n`);
    }
    const config = resolveConfig(Object.fromEntries(ALL_SETTINGS.map(([name, { env }]) => [name, values[env]])));
    expect(config.adminPort).toBe(4919);
  });

  test('docs/reference/settings.md has a row for each, and for nothing else', () => {
    const rows = read('docs/reference/settings.md').match(/^\| `(DAV|TUCHA)_\w+` \| `--.*/gm);
    const cell = (text) => (text ? `\`${text}\` ` : ' ');
    expect(rows).toEqual(
      ALL_SETTINGS.map(
        ([, each]) => `| \`${each.env}\` | \`--${flagOf(each)}\` | ${cell(each.default)}| ${each.help} |`,
      ),
    );
  });
});

describe('a path that no shell has read', () => {
  const dataDirOf = (dataDir) => resolveConfig({ dataDir }).dataDir;

  test.each([
    ['~/tucha', join(homedir(), 'tucha')],
    ['$HOME/tucha', join(homedir(), 'tucha')],
    ['“/srv/my dav”', '/srv/my dav'],
    ['«~/tucha»', join(homedir(), 'tucha')],
    ['"/srv/dav"', '/srv/dav'],
    ['/srv/dav\u00a0', '/srv/dav'],
    ['\u202a/srv/dav\u200b', '/srv/dav'],
    ["/srv/ann's", "/srv/ann's"],
  ])('%j is %j', (written, meant) => expect(dataDirOf(written)).toBe(meant));

  test.each(['~ann/tucha', '“/srv/dav', '%APPDATA%/dav', '$STATE/dav'])('%j gets a message', (written) => {
    expect(() => dataDirOf(written)).toThrow(/DAV_DATA_DIR .* no variable or stray quote/);
  });

  test('stays as it is written if that folder exists, as it may hold state', () => {
    const folder = join(tempFolder(), 'data”');
    mkdirSync(folder);
    expect(dataDirOf(folder)).toBe(folder);
  });
});
