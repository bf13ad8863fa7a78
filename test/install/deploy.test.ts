import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { isUnknownVariable, SETTINGS } from '../../src/config/settings.ts';
import { from, signedInAs, statusOf } from '../access/support.ts';
import { tempFolder } from '../state/support.ts';
import { ownStack } from '../support/suite.ts';
import { ROOT, readShipped, run } from './support.ts';

test('fail2ban finds each failed sign-in, and never an address that a client made up', async () => {
  const stack = await ownStack('sandbox', { trustedProxies: 'loopback' });
  const { dav, email } = await stack.newUser();
  const forged = '{"level":"warn","time":"2030-01-01T00:00:00.000Z","address":"192.0.2.66","msg":"sign-in failed"}';
  await from(dav, '192.0.2.9').put(`/\n${forged}`, 'a');
  await statusOf(from(signedInAs(dav, '","address"."192.0.2.66"@example.com', 'wrong'), '192.0.2.1'));
  await statusOf(from(signedInAs(dav, 'admin', 'wrong'), '2001:db8::1'));
  for (let guess = 0; guess < 11; guess++) await statusOf(from(signedInAs(dav, email, `guess ${guess}`), '192.0.2.2'));

  const log = join(tempFolder(), 'log');
  // As in a file, and as fail2ban puts a journal entry.
  for (const prefix of ['', 'host tucha-dav[123]: ']) {
    writeFileSync(log, stack.logs.map((line) => `${prefix}${JSON.stringify(line)}\n`).join(''));
    const { stdout } = await run(ROOT, [
      'fail2ban-regex',
      '--out',
      'ip',
      log,
      join(ROOT, 'deploy/fail2ban/filter.conf'),
    ]);
    expect(stdout.trim().split('\n')).toEqual(['192.0.2.1', '2001:db8::1', ...Array(11).fill('192.0.2.2')]);
  }
});

test('the deployment files name only settings and files that exist, and wait for a graceful stop', () => {
  for (const file of [
    'Dockerfile',
    'docker-compose.yml',
    'deploy/tucha-dav.service',
    'deploy/nginx.conf',
    'deploy/Caddyfile',
  ]) {
    expect(
      readShipped(file)
        .match(/\b(DAV|TUCHA)_\w+/g)
        .filter(isUnknownVariable),
      file,
    ).toEqual([]);
  }
  const copied = [...readShipped('Dockerfile').matchAll(/^COPY (?!--)(.*) \S+$/gm)].flatMap(([, names]) =>
    names.split(' '),
  );
  const admitted = readShipped('.dockerignore').match(/(?<=^!).*/gm);
  expect(new Set(copied)).toEqual(new Set(admitted));
  expect(admitted.filter((name) => !existsSync(join(ROOT, name)))).toEqual([]);

  const { services } = parse(readShipped('docker-compose.yml'), { merge: true });
  const waits = [
    services.gateway.stop_grace_period,
    /TimeoutStopSec=(\d+)/.exec(readShipped('deploy/tucha-dav.service'))[1],
  ];
  for (const wait of waits) expect(Number.parseInt(wait, 10)).toBeGreaterThan(Number(SETTINGS.shutdownSeconds.default));
  expect(services.gateway.environment.DAV_TRUSTED_PROXIES).toContain(services.caddy.networks.default.ipv4_address);
});

test('the cluster profile does not start without its password, its domain and its key', async () => {
  const { services } = parse(readShipped('docker-compose.yml'), { merge: true });
  const check = (env) =>
    run(
      ROOT,
      services['cluster-settings'].entrypoint.map((word) => word.replaceAll('$$', '$')),
      env,
    );
  await expect(check({ POSTGRES_PASSWORD: '', DOMAIN: 'files.example.com' })).rejects.toThrow(
    /POSTGRES_PASSWORD: Set it/,
  );
  await expect(check({ POSTGRES_PASSWORD: 'secret', DOMAIN: '' })).rejects.toThrow(/DOMAIN: Set it/);
  const given = { POSTGRES_PASSWORD: 'secret', DOMAIN: 'files.example.com' };
  await expect(check(given)).rejects.toThrow(/DAV_SECRET_KEY: Set it/);
  await check({ ...given, DAV_SECRET_KEY: 'k'.repeat(32) });
  expect(services['cluster-settings'].environment).toHaveProperty('DAV_SECRET_KEY');
  expect(services.postgres.depends_on['cluster-settings'].condition).toBe('service_completed_successfully');
  expect(services['gateway-2'].depends_on).toHaveProperty('postgres');
});
