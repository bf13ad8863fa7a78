import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const ROOT = join(import.meta.dirname, '../..');

export const readShipped = (path: string) => readFileSync(join(ROOT, path), 'utf8');

/** Rejects if the program is missing or fails. Its environment is a user's shell's, not that of `npm run`. */
export function run(cwd: string, [program, ...args]: string[], env: object = {}) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|DAV_|TUCHA_)/.test(name),
  );
  const path = process.env.PATH?.split(':').filter((folder) => !folder.includes('node_modules/.bin'));
  return promisify(execFile)(program, args, {
    cwd,
    env: { ...Object.fromEntries(own), PATH: path?.join(':'), ...env },
  });
}

const BUILD_TOOLS = /(^|-)(g?cc|[cg]\+\+|clang.*|g?make|python.*)(-\d+)?$/;

/** An environment whose PATH has Node, npm and the system's programs, but no compiler, make or Python. */
export async function withoutCompiler(folder: string) {
  mkdirSync(folder);
  for (const program of readdirSync('/usr/bin').filter((name) => !BUILD_TOOLS.test(name))) {
    symlinkSync(join('/usr/bin', program), join(folder, program));
  }
  for (const program of ['node', 'npm']) {
    rmSync(join(folder, program), { force: true });
    symlinkSync((await run(ROOT, ['sh', '-c', `command -v ${program}`])).stdout.trim(), join(folder, program));
  }
  return { PATH: folder };
}
