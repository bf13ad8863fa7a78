import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { CLI } from '../support/gateway-process.ts';
import { temporaryFolder } from '../support/stack.ts';
import { BEST_UPSTREAM, startUpstream } from '../support/upstream.ts';
import { filesAt, MiB } from './support/fixtures.ts';
import { assertStored, plant } from './support/tree.ts';

/** Filling a real disk takes root. A limit on file size makes the kernel refuse writes too: at 2 or 4 MiB, by shell. */
async function startWithSmallDisk(tuchaUrl: string, dataDir: string): Promise<string> {
  const child = spawn('sh', ['-c', 'ulimit -f 4096 && exec "$0" "$1"', process.execPath, CLI], {
    env: { PATH: process.env.PATH, TUCHA_URL: tuchaUrl, DAV_DATA_DIR: dataDir, DAV_PORT: '0' },
    cwd: dataDir,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(dataDir, { recursive: true });
  });
  for await (const line of createInterface(child.stdout)) {
    if (line.endsWith('"msg":"listening"}')) return JSON.parse(line).url;
  }
  throw new Error('The gateway ended before it listened.');
}

test('a spool that cannot grow gives 507, and leaves the old file', async () => {
  const upstream = await startUpstream(BEST_UPSTREAM);
  onTestFinished(() => upstream.close());
  const direct = await upstream.newUser();
  const tree = await plant(direct, filesAt('/old'));
  const dataDir = temporaryFolder();
  const dav = new DavClient(await startWithSmallDisk(upstream.url, dataDir), direct);
  for (const body of [randomBytes(6 * MiB), randomBytes(10 * MiB), [randomBytes(6 * MiB)]]) {
    const { status, text } = await dav.put('/old', body);
    expect([status, text]).toEqual([507, expect.stringContaining('disk')]);
  }
  expect(readdirSync(join(dataDir, 'spool'))).toEqual([]);
  const fits = randomBytes(MiB);
  expect((await dav.put('/fits', fits)).status).toBe(201);
  await assertStored(direct, { ...tree, '/fits': fits });
});
