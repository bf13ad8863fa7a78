import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client, start } from './client.ts';

const ENTRY: string = new URL('../../src/sandbox/index.ts', import.meta.url).href;

test.each(['real', 'paper'] as const)(
  'the %s personality keeps acknowledged writes through kill -9',
  async (personality) => {
    const dataDir: string = await mkdtemp(join(tmpdir(), 'sandbox-test-'));
    onTestFinished(() => rm(dataDir, { recursive: true }));
    const program = `
      const { startSandbox } = await import(${JSON.stringify(ENTRY)});
      const sandbox = await startSandbox(${JSON.stringify({ personality, dataDir })});
      for (const email of ['owner@example.com', 'guest@example.com']) sandbox.addUser(email, 'pw');
      console.log(sandbox.url);`;
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', program]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const url: string = String(await once(child.stdout, 'data')).trim();
    const owner = await new Client(url, 'owner@example.com').signIn();
    const guest = await new Client(url, 'guest@example.com').signIn();

    await owner.post('folder/add', { home: '/dir' });
    await owner.share('/dir', guest);
    await owner.put('/dir/gone');
    await owner.post('file/remove', { home: '/dir/gone' });
    const data = await owner.put('/dir/a');
    await owner.post('file/rename', { home: '/dir/a', name: 'b' });
    child.kill('SIGKILL');
    await once(child, 'exit');

    owner.url = (await start({ personality, dataDir })).url;
    guest.url = owner.url;
    await owner.put('/dir/c');
    expect(await guest.homes('/dir')).toEqual(['/dir/b', '/dir/c']);
    expect(await guest.read('/dir/b')).toEqual(data);
    expect(await owner.trash()).toMatchObject([{ name: 'gone' }]);
    expect((await owner.get('user/space')).body.bytes_used).toBe(128);
  },
  30_000,
);
