import {
  closeSync,
  copyFileSync,
  existsSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { newAppPassword, statusOf } from '../access/support.ts';
import { eventually } from '../faults/support/fixtures.ts';
import { isPainted, paint } from '../history/support.ts';
import { readShipped } from '../install/support.ts';
import { DAY, open, tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { ok } from '../support/drive.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { ownUpstream, runCli } from './support.ts';

// Each test starts up to ten processes.
vi.setConfig({ testTimeout: 90_000 });
afterAll(() => vi.resetConfig());

/** A gateway process, with a file that has a property, and an app password. */
async function usedGateway() {
  const upstream = await ownUpstream(BEST_UPSTREAM);
  const direct = await upstream.newUser();
  const env = { TUCHA_URL: upstream.url, DAV_DATA_DIR: tempFolder(), DAV_ADMIN_PORT: '0', DAV_CACHE_SECONDS: '0' };
  let gateway = await spawnGateway(env);
  onTestFinished(() => gateway.stop('SIGKILL'));
  const user = { email: direct.email, dav: new DavClient(() => gateway.url, direct) };
  await ok(user.dav.put('/file', 'text'));
  await paint(user.dav, '/file');
  const nas = await newAppPassword(user);
  return {
    ...user,
    direct,
    nas,
    at: (...names) => join(env.DAV_DATA_DIR, ...names),
    cli: (...args) => runCli(args, { env }),
    stop: (signal?) => gateway.stop(signal),
    start: async (more = {}) => {
      gateway = await spawnGateway({ ...env, ...more });
      return gateway;
    },
    expectWhole: async () => expect([await statusOf(nas.dav), await isPainted(user.dav, '/file')]).toEqual([207, true]),
  };
}

/** Overwrites one page of a table. */
function damage(file: string, table: string, leaf = 0) {
  const database = openSqlite(':memory:');
  database.prepare('attach ? as state').run(file);
  const { pageno, pgsize } = database
    .prepare("select * from dbstat('state') where name = ? and pagetype = 'leaf'")
    .all(table)[leaf];
  database.exec('detach state');
  const handle = openSync(file, 'r+');
  writeSync(handle, Buffer.alloc(pgsize, 0xab), 0, pgsize, (pageno - 1) * pgsize);
  closeSync(handle);
}

test('after a clean stop, state.db and the key are the whole state', async () => {
  const { at, stop, start, expectWhole } = await usedGateway();
  await stop();
  const copy = tempFolder();
  for (const name of ['state.db', 'gateway.key']) copyFileSync(at(name), join(copy, name));
  await start({ DAV_DATA_DIR: copy });
  await expectWhole();
});

test('a backup is made beside a running gateway, privately, and restored over a crashed one', async () => {
  const { dav, at, cli, stop, start, expectWhole } = await usedGateway();
  const file = join(tempFolder(), 'backup.db');
  expect(await cli('state', 'backup', file)).toMatchObject({ code: 0 });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await cli('state', 'restore', file)).toMatchObject({ code: 2, stderr: expect.stringContaining('Stop it') });
  expect(await cli('state', 'backup', at('state.db'))).toMatchObject({ code: 2 });
  const later = await newAppPassword({ dav, email: 'unused' });
  await stop('SIGKILL');

  const junk = join(tempFolder(), 'junk');
  for (const content of ['', 'no database'.repeat(1000)]) {
    writeFileSync(junk, content);
    expect(await cli('state', 'restore', junk)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('nothing was changed'),
    });
  }
  expect(await cli('state', 'restore', file)).toMatchObject({ code: 0 });
  await start();
  await expectWhole();
  expect((await dav.get('/.tucha/api/app-passwords')).text).not.toContain(later.id);
  expect(readdirSync(at()).filter((name) => name.startsWith('state.db.replaced'))).not.toEqual([]);
});

test('it backs itself up once a day, keeps seven, and does not start empty beside them', async () => {
  const { at, cli, stop, start, expectWhole } = await usedGateway();
  const backups = () => readdirSync(at('backups')).sort();
  await stop();
  await start();
  await stop();
  const [first] = backups();
  expect(statSync(at('backups', first)).mode & 0o777).toBe(0o600);
  await start();
  await stop();
  expect(backups()).toEqual([first]);

  for (let day = 1; day <= 8; day++)
    copyFileSync(at('backups', first), at('backups', `state-2020-01-0${day}T00-00-00-000Z.db`));
  for (const name of backups()) utimesSync(at('backups', name), new Date(), new Date(Date.now() - DAY));
  await start();
  await stop();
  expect([backups().length, backups()[0], backups().at(-2)]).toEqual([7, 'state-2020-01-04T00-00-00-000Z.db', first]);

  rmSync(at('state.db'));
  await expect(start()).rejects.toThrow('tucha-dav state restore');
  expect(await cli('doctor')).toMatchObject({ code: 1, stdout: expect.stringContaining('state restore') });
  expect(await cli('state', 'restore', at('backups', backups().at(-1)))).toMatchObject({ code: 0 });
  await start();
  await expectWhole();
});

test('a migration is preceded by a backup of the old schema', async () => {
  const dataDir = tempFolder();
  const old = openSqlite(join(dataDir, 'state.db'));
  old.exec(readShipped('test/state/fixtures/version-5.sqlite.sql'));
  old.close();
  await open({ dataDir });
  const [backup] = readdirSync(join(dataDir, 'backups'));
  const copy = openSqlite(join(dataDir, 'backups', backup), { readOnly: true });
  expect(copy.prepare('select version from installation').all()).toMatchObject([{ version: 5 }]);
});

test.each([
  ['what is remembered of Tucha', 'nodes', 3, false],
  ['app passwords, with a backup to take them from', 'credentials', 0, true],
])('a damaged page of %s fails doctor and /readyz, and a repair mends it', async (_, table, leaf, hasBackup) => {
  const { dav, direct, at, cli, stop, start, expectWhole } = await usedGateway();
  await dav.mkcol('/dir');
  const data = await direct.put('/dir/0');
  for (let file = 1; file < 150; file++) await direct.add(`/dir/${file}`, data);
  await eventually(async () => expect(await dav.names('/dir')).toHaveLength(150));
  await stop();
  if (hasBackup) await start().then(() => stop());
  damage(at('state.db'), table, leaf);

  const advice = expect.stringMatching(/damaged.*tucha-dav state repair/);
  expect(await cli('doctor')).toMatchObject({ code: 1, stdout: advice });
  const admin = new DavClient((await start()).adminUrl);
  await eventually(async () => expect(await admin.get('/readyz')).toMatchObject({ status: 503, text: advice }));
  await stop();
  expect(existsSync(at('backups')) ? readdirSync(at('backups')).length : 0).toBe(Number(hasBackup));

  expect(await cli('state', 'repair')).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining(table) });
  expect((await new DavClient((await start()).adminUrl).get('/readyz')).status).toBe(200);
  expect(await dav.names('/dir')).toHaveLength(150);
  await expectWhole();
  expect((await cli('doctor')).code).toBe(0);
});
