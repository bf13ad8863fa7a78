import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { newAppPassword, signedInAs, statusOf } from '../access/support.ts';
import { moment } from '../history/support.ts';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { runCli } from './support.ts';

onEachUpstream(
  'commands for a running gateway',
  (stack) => {
    async function start() {
      const user = await stack().newUser({ password: 'пароль: 1' });
      const run = (args, input = `${user.password}\r\n`) =>
        runCli([...args, '--user', user.email], {
          input,
          env: { DAV_PORT: new URL(stack().gateway.url).port, DAV_PREFIX: '/dav' },
        });
      return { ...user, run };
    }

    test('app-password makes, lists and revokes', async () => {
      const { dav, email, run } = await start();
      await dav.mkcol('/Копии');
      const terms = ['--root', '/Копии', '--right', 'append-only', '--exempt', 'locks/', '--expires', '2999-01-31'];
      const made = await run(['app-password', 'create', 'Home NAS', ...terms]);
      expect(made).toMatchObject({ code: 0, stdout: expect.stringMatching(/^tdav-\S+\n$/) });
      const nas = signedInAs(dav, email, made.stdout.trim());
      expect([(await nas.put('/a', 'a')).status, (await nas.delete('/a')).status]).toEqual([201, 403]);

      const [, row] = (await run(['app-password', 'list', '--url', `${stack().gateway.url}/`])).stdout.split('\n');
      const [id, ...cells] = row.split(/ {2,}/);
      expect(cells).toEqual(['Home NAS', '/Копии', 'append-only', '2999-01-31T00:00:00.000Z', 'locks/']);
      expect((await run(['app-password', 'revoke', id])).code).toBe(0);
      expect(await statusOf(nas)).toBe(401);
    });

    test('rewind tells, and with --apply does; account list shows the devices meanwhile', async () => {
      const user = await start();
      const { dav, run } = user;
      await dav.put('/a', 'old');
      const to = await moment();
      const device = await newAppPassword(user, { name: 'Laptop' });
      await device.dav.move('/a', '/b');

      expect(await run(['rewind', '/', '--to', to])).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^move +\/b -> \/a\n.*\nNothing was changed/),
      });
      expect((await run(['rewind', '/', '--to', to, '--apply'])).stdout).toContain('To undo it, rewind to 20');
      expect(await dav.names('/')).toEqual(['a']);

      await dav.get('/.tucha/api/app-passwords');
      const { stdout } = await runCli(['account', 'list'], {
        env: { DAV_DATA_DIR: stack().dataDir, TUCHA_URL: stack().proxy.url },
      });
      expect(stdout).toMatch(new RegExp(`${user.email} +${device.id} +Laptop +20\\S+ +20`));
    });

    test.each([
      [['app-password', 'list'], 'wrong\n', /^The email or password is wrong. \(HTTP 401 from http:\S+\)\n$/],
      [['app-password', 'list'], '', /^No password was given/],
      [['app-password', 'list', '--password=secret'], '', /^There is no option --password. See --help.\n$/],
      [['app-password', 'create', 'a', '--expires', '01/02/2030'], '', /^--expires must be like/],
      [['check', '/missing'], undefined, /HTTP 404/],
    ])('%j fails with the reason', async (args, input, message) => {
      const { run } = await start();
      expect(await run(args, input)).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
    });

    test('check exits with 0 when all is sound, 1 on damage, and 0 again once it is repaired', async () => {
      const { direct, run } = await start();
      const data = await direct.put('/100% #1/a\u001b[2J.bin', randomBytes(2048));
      expect(await run(['check', '100% #1/'])).toEqual({
        code: 0,
        stdout: 'Files: 1 (2.0 KiB). Folders: 0. Problems: 0. Repaired: 0.\n',
        stderr: '',
      });
      stack().upstream.sandbox.faults.damageContent(hashOf(data), randomBytes(2048));
      const damaged = await run(['check', '--verify']);
      expect(damaged).toMatchObject({
        code: 1,
        stdout: expect.stringContaining('wrong-content: /100% #1/a\\u001b[2J.bin: '),
      });

      // Another client renames a folder, and Tucha misplaces what it holds (T1).
      await direct.put('/Docs/Док/отчёт-за-год.txt');
      await direct.post('file/rename', { home: '/Docs/Док', name: 'D' });
      expect(await run(['check', '/Docs', '--repair'])).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^repaired \(misplaced\): \/Docs\/D\/.*Problems: 1. Repaired: 1.\n$/s),
      });
    });

    test('check exits with 2, and prints no totals, when the walk breaks off', async () => {
      const { direct, run } = await start();
      await direct.put('/a/b/c/file');
      stack().proxy.intercept = (call) => (call.fields.get('home')?.startsWith('/a/b/c') ? 'refuse' : undefined);
      expect(await run(['check'])).toEqual({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('Tucha is down or busy'),
      });
    });
  },
  { prefix: '/dav', retrySeconds: 0.2, cacheSeconds: 0 },
  ['sandbox'],
);
