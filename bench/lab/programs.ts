import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Login } from './http.ts';

/** Resolves to all that the program printed. */
export async function run(program: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): Promise<string> {
  const options = { env: { PATH: process.env.PATH, ...env }, maxBuffer: 2 ** 26 };
  const { stdout, stderr } = await promisify(execFile)(program, args, options);
  return stdout + stderr;
}

/** The environment in which rclone knows a server as `dav:`, and tries nothing twice. */
export async function rcloneRemote(home: string, url: string, { email, password }: Login): Promise<NodeJS.ProcessEnv> {
  const env = { HOME: home, RCLONE_CONFIG: '/dev/null' };
  return {
    ...env,
    RCLONE_RETRIES: '1',
    RCLONE_LOW_LEVEL_RETRIES: '1',
    RCLONE_CONFIG_DAV_TYPE: 'webdav',
    RCLONE_CONFIG_DAV_URL: url,
    RCLONE_CONFIG_DAV_VENDOR: 'other',
    RCLONE_CONFIG_DAV_USER: email,
    RCLONE_CONFIG_DAV_PASS: (await run('rclone', ['obscure', password], env)).trim(),
    // Its default pause of 10 ms between requests would be all that is measured. Older than 1.63, it keeps it.
    RCLONE_CONFIG_DAV_PACER_MIN_SLEEP: '0',
  };
}

/** Runs restic on the repository `/backup` of a server. A retry fails it too. */
export async function resticOn(home: string, url: string, login: Login) {
  const env = {
    ...(await rcloneRemote(home, url, login)),
    RESTIC_REPOSITORY: 'rclone:dav:backup',
    RESTIC_PASSWORD: 'bench',
  };
  return async (...args: string[]): Promise<void> => {
    const output = await run('restic', args, env);
    if (/retry|ERROR/.test(output)) throw new Error(`restic ${args[0]} met an error: ${output}`);
  };
}
