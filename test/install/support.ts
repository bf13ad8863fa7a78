import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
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

/**
 * better-sqlite3's install script takes a prebuilt binary, or else compiles for minutes, twice for a git URL.
 * This offers it the checkout's binary, through prebuild-install's own setting. Every install script still runs,
 * and another version of the package would not match the file's name.
 */
export async function offerPrebuiltSqlite(folder: string) {
  const installed = join(ROOT, 'node_modules/better-sqlite3');
  const { version } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  mkdirSync(folder);
  await run(installed, ['tar', '-czf', join(folder, name), 'build/Release/better_sqlite3.node']);
  return { npm_config_better_sqlite3_local_prebuilds: folder };
}
