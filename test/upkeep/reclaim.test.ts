import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { open, set, tempFolder } from '../state/support.ts';
import { hashOf as contentHash } from '../support/direct-client.ts';
import { hashOf } from './installation.ts';
import { daysAgo, hashesOf, install, row, stored, upkeep, usualWorld } from './support.ts';

const APPLY = 'reclaim --no-journal --apply';

test('a report changes nothing, and works while Tucha runs and writes', async () => {
  const tucha = install(usualWorld());
  tucha.write('tucha.pid', String(process.pid));
  const before = [readFileSync(tucha.database), tucha.files()];
  const server = openSqlite(tucha.database);
  onTestFinished(() => server.close());
  server.exec('begin immediate; delete from nodes');
  const { code, stdout } = await upkeep(tucha, 'reclaim');
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^Blobs to erase +2 \(80 B\)\nNothing was changed/m)]);
  expect(stdout).toMatch(/would be refused now.*no database of a gateway/);
  expect([readFileSync(tucha.database), tucha.files()]).toEqual(before);
  expect(existsSync(`${tucha.database}.before-upkeep`)).toBe(false);
});

test('by default it keeps 30 days and the whole trash, copies first, and logs its stages', async () => {
  const tucha = install(usualWorld());
  const [before, copy] = [tucha.rows(), `${tucha.database}.before-upkeep`];
  const { code, stderr } = await upkeep(tucha, APPLY);
  expect(code, stderr).toBe(0);
  const left = hashesOf('live', 'deleted', 'recent', 'young');
  expect(tucha.state()).toEqual({ nodes: [1], trash: [1], versions: [2, 3], tokens: [2], contents: left, blobs: left });
  expect([tucha.rows(copy), statSync(copy).mode & 0o777]).toEqual([before, 0o600]);
  expect(stderr).toContain(`Copying the database to ${copy}...\nDropping rows...\nErasing content...\n`);

  expect((await upkeep(tucha, APPLY)).stderr).not.toContain('Copying');
  expect(tucha.rows(copy)).toEqual(before);
});

test('0d takes all that is unused, whatever its time, with its thumbnails and emptied folders and nothing else', async () => {
  const tucha = install({
    nodes: [row('/a', 'live', 0)],
    stored: [stored('live'), stored('now', 0), stored('ahead', -1)],
  });
  const [live, now] = [hashOf('live'), hashOf('now')];
  const shard = `${now.slice(0, 2)}/${now.slice(2, 4)}`;
  const others = ['AA', now, `${shard}/${now}.bak`, `00/00/${now}`, `thumbs/${live}_45x45`, `thumbs/${now}.txt`];
  for (const path of [...others, `thumbs/${now}_45x45`]) tucha.write(`blobs/${path}`, '');
  expect((await upkeep(tucha, `${APPLY} --older-than 0d`)).code).toBe(0);
  expect(tucha.files()).toEqual([...others, `${live.slice(0, 2)}/${live.slice(2, 4)}/${live}`].sort());
  expect(readdirSync(tucha.content)).not.toContain(hashOf('ahead').slice(0, 2));
});

test('the trash loses whole deletions only, and keeps the chunks of a version that is kept', async () => {
  const cut = daysAgo(7);
  const chunks = `/.tucha-chunks-${hashOf('manifest')}`;
  const spanning = Array.from({ length: 100 }, (_, index) => ({
    ...row(`/d/${index}`, 'part', 0),
    time: cut - 250 + 5 * index,
  }));
  const tucha = install({
    nodes: [row('/disk.img', 'live', 20)],
    versions: [row('/disk.img', 'manifest', 90), row('/disk.img', 'live', 20)],
    trash: [
      row('/gone', 'gone', 21),
      row(`${chunks}/00000001`, 'chunk', 20),
      { ...row(chunks, '', 20), hash: null },
      ...spanning,
    ],
    stored: ['live', 'manifest', 'gone', 'chunk', 'part'].map((label) => stored(label)),
  });
  expect((await upkeep(tucha, `${APPLY} --trash-older-than 168h`)).stdout).toMatch(/^Trash entries dropped +1$/m);
  expect(tucha.state().blobs).toEqual(hashesOf('live', 'manifest', 'chunk', 'part'));
  await upkeep(tucha, `${APPLY} --trash-older-than 7d --older-than 7d`);
  expect([tucha.state().blobs, tucha.rows().trash.length]).toEqual([hashesOf('live', 'part'), 100]);
});

test("a killed run's list excuses no other blob that the database does not know", async () => {
  const tucha = install(usualWorld());
  const before = tucha.files();
  tucha.write('tucha.db.upkeep-unfinished', `${hashOf('garbage')}\n`);
  tucha.exec('delete from nodes; delete from trash; delete from file_versions; delete from contents');
  const { code, stderr } = await upkeep(tucha, `${APPLY} --older-than 0d`);
  expect([code, stderr, tucha.files()]).toEqual([2, expect.stringContaining('knows nothing of 5 of the 6'), before]);
});

test('it names files whose content is lost, as text, and exits with 1', async () => {
  const tucha = install({ nodes: [row('/a', 'live', 1), row('/\u001b[2J', 'lost', 1, 2)], stored: [stored('live')] });
  const { code, stdout } = await upkeep(tucha, APPLY);
  expect([code, stdout]).toEqual([1, expect.stringContaining('bob@example.com: /\\u001b[2J (file)')]);
});

test('it finds thumbnails and the pid file where the configuration says', async () => {
  const tucha = install(usualWorld());
  const storage = 'storage: {db_path: tucha.db, content_dir: blobs, thumbnail_dir: cache}';
  tucha.write('etc/tucha.yaml', `${storage}\nserver: {pid_file: run/pid}`);
  const thumbnail = tucha.write(`cache/${hashOf('garbage')}_45x45`, '');
  const args = `${APPLY} --tucha-config etc/tucha.yaml`;
  tucha.write('run/pid', String(process.pid));
  expect((await upkeep(tucha, args)).stderr).toContain(join(tucha.folder, 'run/pid'));
  // Above the highest number that Linux gives a process.
  tucha.write('run/pid', String(2 ** 22 + 1));
  expect([(await upkeep(tucha, args)).code, existsSync(thumbnail)]).toEqual([0, false]);
});

test('index adds its indexes once, and --undo drops no others', async () => {
  const tucha = install(usualWorld());
  tucha.exec('create index operators_own on nodes (name)');
  const indexes = (file?: string) =>
    tucha.column("select name from tucha.sqlite_schema where sql like 'create index%'", file);
  expect((await upkeep(tucha, 'index')).stdout).toMatch(/^To add +tucha_dav_children/m);
  expect(indexes()).toEqual(['operators_own']);
  await upkeep(tucha, 'index --apply');
  expect((await upkeep(tucha, 'index --apply')).stdout).toContain('has every index');
  expect([indexes().length, indexes(`${tucha.database}.before-upkeep`).length]).toEqual([7, 1]);

  // Tucha puts a folder's items in the trash in the order in which it finds them, and restores the first that it finds.
  tucha.exec(`
    insert into nodes (user_id, home, node_type) values (2, '/d/a', 'folder'), (2, '/d/a/b', 'file'), (2, '/d/0', 'folder'), (2, '/d/0/b', 'file');
    insert into trash (user_id, home, deleted_at) values (1, '/z', 1), (1, '/z', 2), (1, '/y', 2)`);
  expect(tucha.column("select home, * from nodes where home like '/d/%' and user_id = 2")).toEqual([
    '/d/0',
    '/d/0/b',
    '/d/a',
    '/d/a/b',
  ]);
  expect(tucha.column("select id, name from trash where home = '/z' and user_id = 1")).toEqual([2, 3]);
  expect(tucha.column('select id, name from trash where user_id = 1 order by deleted_at desc')).toEqual([3, 4, 2]);

  await upkeep(tucha, 'index --undo --apply');
  expect(indexes()).toEqual(['operators_own']);
});

test('it keeps the gateway’s versions, and their chunks, for as long as Tucha’s own', async () => {
  const labels = ['replaced', 'manifest', 'chunk'];
  const tucha = install({
    nodes: [row('/a', 'live', 0)],
    stored: ['live', 'garbage', ...labels].map((label) => stored(label)),
  });
  const dataDir = tempFolder();
  const { apply, contents } = await open({ dataDir });
  for (const label of ['replaced', 'manifest', 'erased earlier', 'live'])
    await apply([set('/a', {}, 'ann', hashOf(label))]);
  await contents.keepChunks(hashOf('manifest'), [{ name: '00000001', hash: hashOf('chunk'), size: 40 }]);

  expect((await upkeep(tucha, `reclaim --apply --data-dir ${dataDir}`)).code).toBe(0);
  expect(tucha.state().blobs).toEqual(hashesOf('live', ...labels));
  await upkeep(tucha, `reclaim --apply --data-dir ${dataDir} --older-than 0d`);
  expect(tucha.state().blobs).toEqual(hashesOf('live'));
});

test('T22: what a removed account has left is freed, and content that another account has stays', async () => {
  const tucha = install({
    nodes: [row('/kept', 'shared', 50), row('/left', 'left', 50, 9), row('/twin', 'shared', 50, 9)],
    trash: [row('/deleted', 'deleted', 50, 9)],
    versions: [row('/left', 'version', 1, 9)],
    stored: ['shared', 'left', 'deleted', 'version'].map((label) => stored(label)),
  });
  const { code, stdout } = await upkeep(tucha, 'reclaim --apply --no-journal');
  expect([code, stdout]).toEqual([0, expect.stringMatching(/removed accounts dropped +2/)]);
  expect(tucha.state()).toMatchObject({ nodes: [1], trash: [], versions: [], blobs: hashesOf('shared') });
});

test.each(['tucha.db?_pragma=busy_timeout(5000)', 'file:tucha.db?cache=shared'])('db_path may be %s', async (path) => {
  const tucha = install(usualWorld());
  tucha.write('tucha.yaml', `storage:\n  db_path: "${path}"\n  content_dir: ./blobs\n`);
  expect(await upkeep(tucha, 'reclaim --no-journal')).toMatchObject({ code: 0 });
});

test.each(['nodes', 'trash', 'versions'])('chunks stay while %s of any account has their file', async (kind) => {
  const manifest = hashOf('manifest');
  const tucha = install({
    trash: [row(`/old/.tucha-chunks-${manifest}/00000001`, 'in trash', 90, 2)],
    stored: ['manifest', 'in trash', 'noted', 'unused'].map((label) => stored(label)),
  });
  const table = { nodes: 'nodes', trash: 'trash', versions: 'file_versions' }[kind];
  const time = { nodes: 'mtime', trash: 'deleted_at', versions: 'time' }[kind];
  tucha.exec(`insert into ${table} (user_id, home, hash, ${time}) values (1, '/film', '${manifest}', ${daysAgo(1)})`);
  const state = await open({ dataDir: join(tucha.folder, 'data') });
  await state.contents.keepChunks(manifest, [{ name: '00000002', hash: hashOf('noted'), size: 40 }]);
  await state.contents.keepChunks(hashOf('gone'), [{ name: '00000001', hash: hashOf('unused'), size: 40 }]);
  expect(await upkeep(tucha, 'reclaim --apply --trash-older-than 30d')).toMatchObject({ code: 0 });
  expect(tucha.state().blobs).toEqual(hashesOf('manifest', 'in trash', 'noted'));
});

test('the ages can be for one account, and each account’s bytes are reported', async () => {
  const tucha = install({
    nodes: [row('/a', 'live', 10), row('/a', 'bob live', 10, 2)],
    trash: [row('/gone', 'deleted', 5), row('/gone', 'bob deleted', 5, 2)],
    versions: [row('/a', 'old', 20), row('/a', 'live', 10), row('/a', 'bob old', 20, 2), row('/a', 'bob live', 10, 2)],
    stored: ['live', 'deleted', 'old', 'bob live', 'bob deleted', 'bob old', 'unowned'].map((label) => stored(label)),
  });
  const { stdout } = await upkeep(tucha, `${APPLY} --older-than 2d --trash-older-than 2d --account bob@example.com`);
  expect(tucha.state().blobs).toEqual(hashesOf('live', 'deleted', 'old', 'bob live', 'unowned'));
  expect(stdout).toMatch(/^ann@example.com +40 B +40 B +40 B\nbob@example.com +40 B +0 B +0 B$/m);
  expect(await upkeep(tucha, 'reclaim --account Bob@example.com')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Tucha has no account'),
  });
});

test('verify names the damaged files of every account, and a chunk’s file', async () => {
  const [sound, short] = [Buffer.alloc(100, 1), Buffer.from('short')];
  const chunk = `/.tucha-chunks-${contentHash(sound)}/00000001`;
  const tucha = install({
    nodes: [
      { ...row('/film', '', 1), hash: contentHash(sound) },
      { ...row('/short', '', 1), hash: contentHash(short) },
      row(chunk, 'wrong', 1),
    ],
    trash: [row('/gone', 'missing', 1, 2)],
    stored: [stored('wrong')],
  });
  for (const data of [sound, short]) writeFileSync(tucha.writeBlob(contentHash(data)), data);
  tucha.write('tucha.pid', String(process.pid));
  const { code, stdout } = await upkeep(tucha, 'verify');
  expect([code, ...stdout.split('\n')]).toEqual([
    1,
    `wrong: ann@example.com: ${chunk} (file)`,
    'wrong: ann@example.com: /film (file)',
    'missing: bob@example.com: /gone (trash entry)',
    'Blobs: 3 (145 B). Damaged files: 3.',
    '',
  ]);
});
