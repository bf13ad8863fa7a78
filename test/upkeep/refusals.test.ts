import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { runCli } from '../cli/support.ts';
import { open, tempFolder } from '../state/support.ts';
import { ADMIN_PASSWORD, hashOf, type Installation } from './installation.ts';
import { install, upkeep, usualWorld } from './support.ts';

const APPLY = 'reclaim --older-than 0d --no-journal --apply';

async function expectRefusal(tucha: Installation, args: string, message: RegExp): Promise<string> {
  const before = tucha.state();
  const { code, stderr } = await upkeep(tucha, args);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^ +at /m);
  expect([tucha.state(), existsSync(`${tucha.database}.before-upkeep`)]).toEqual([before, false]);
  return stderr;
}

test.each<[string, (tucha: Installation) => unknown, RegExp]>([
  ['a live pid file', (tucha) => tucha.write('tucha.pid', `${process.pid}\n`), /Tucha is running as process/],
  [
    'an unknown schema',
    (tucha) =>
      tucha.exec(`
        create table snapshots (hash); drop table shares; create view sizes as select 1;
        alter table nodes add preview_hash; alter table users drop version_history;
        create trigger audit after delete on trash begin select 1; end`),
    /unknown table snapshots, unknown view sizes, unknown trigger audit, missing table shares, unknown column nodes.preview_hash, missing column users.version_history/,
  ],
  [
    'a new database beside old content',
    (tucha) => tucha.exec('delete from nodes; delete from trash; delete from file_versions; delete from contents'),
    /not seem to belong together: the database knows nothing of 6 of the 6 blobs/,
  ],
  [
    'a database that knows a small part of the content',
    (tucha) => Array.from({ length: 11 }, (_, index) => tucha.writeBlob(hashOf(index))),
    /knows nothing of 11 of the 17 blobs/,
  ],
  [
    'a content folder that is not mounted',
    (tucha) => readdirSync(tucha.content).map((name) => rmSync(join(tucha.content, name), { recursive: true })),
    /not seem to belong together: the folder lacks 2 of the 2 blobs/,
  ],
  [
    'a copy that fails',
    (tucha) => mkdirSync(`${tucha.database}.before-upkeep.partial`),
    /tucha.db.before-upkeep.partial/,
  ],
])('it refuses %s', async (_, prepare, message) => {
  const tucha = install(usualWorld());
  prepare(tucha);
  await expectRefusal(tucha, APPLY, message);
});

test('it refuses while a Tucha without a pid file has the database open, even an idle one', async () => {
  const tucha = install(usualWorld());
  const server = openSqlite(tucha.database);
  onTestFinished(() => server.close());
  server.exec('select * from users');
  await expectRefusal(tucha, APPLY, /Another program has .*tucha.db open/);
  await expectRefusal(tucha, 'index --apply', /Another program has/);
});

test('it refuses while the journal of a running gateway names content, but not for housekeeping', async () => {
  const tucha = install(usualWorld());
  const dataDir = tempFolder();
  const args = `reclaim --apply --data-dir ${dataDir}`;
  await expectRefusal(tucha, args, /no database of a gateway in .*--no-journal/);
  expect(readdirSync(dataDir)).toEqual([]);

  const state = await open({ dataDir });
  await state.journal.begin('bob@example.com', JSON.stringify({ steps: [], discards: ['/.tucha-chunks-new-0'] }));
  const step = { do: 'add-file', home: '/a', content: { hash: hashOf('garbage'), size: 40 } };
  const id = await state.journal.begin('ann@example.com', JSON.stringify({ steps: [step] }));
  await expectRefusal(
    tucha,
    `${args} --no-journal`,
    /unfinished operations that may need content, for ann@example.com\. /,
  );
  await state.apply([], id);
  expect((await upkeep(tucha, args)).code).toBe(0);
});

test.each([`"${ADMIN_PASSWORD}`, `*${ADMIN_PASSWORD}`])('bad YAML does not show the password %s', async (password) => {
  const tucha = install();
  tucha.write('tucha.yaml', `admin:\n  password: ${password}\n`);
  expect(await expectRefusal(tucha, 'index', /tucha.yaml is not valid YAML/)).not.toContain(ADMIN_PASSWORD);
});

test('from another folder it names the paths that it tried, and creates nothing', async () => {
  const cwd = tempFolder();
  const config = join(install().folder, 'tucha.yaml');
  const { code, stderr } = await runCli(['upkeep', 'index', '--apply', '--tucha-config', config], { cwd });
  expect([code, readdirSync(cwd)]).toEqual([2, []]);
  expect(stderr).toMatch(new RegExp(`${cwd}/tucha.db.*${cwd}/blobs.*Tucha's working folder`));
});

test.each([
  ['reclaim --apply --older-than 30', /--older-than must be a number of days or hours/],
  ['reclaim --apply --undo', /--undo goes only with index/],
  ['vacuum', /Say "index", "reclaim" or "verify"/],
])('it refuses "%s"', (args, message) => expectRefusal(install(usualWorld()), args, message));

test('it says so if the database is none', async () => {
  const tucha = install();
  tucha.write('tucha.db', 'text '.repeat(100));
  const { code, stderr } = await upkeep(tucha, APPLY);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^Upkeep stopped \(.*tucha.db: file is not a database/)]);
});
