import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/stack.ts';

/** What Info-ZIP's `unzip` makes of it: each file's bytes, and null for a folder. It throws on any complaint. */
export function unzip(zip: Buffer): Record<string, Buffer | null> {
  const folder = temporaryFolder();
  try {
    writeFileSync(join(folder, 'test.zip'), zip);
    const env = { ...process.env, LC_ALL: 'C.UTF-8' };
    const { error, status, stderr } = spawnSync('unzip', ['-q', 'test.zip', '-d', 'out'], { cwd: folder, env });
    if (error) throw error;
    if (status !== 0) throw new Error(`unzip ended with ${status}: ${stderr}`);
    const out = join(folder, 'out');
    const names = readdirSync(out, { recursive: true }) as string[];
    return Object.fromEntries(
      names.map((name) => [name, statSync(join(out, name)).isFile() ? readFileSync(join(out, name)) : null]),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
