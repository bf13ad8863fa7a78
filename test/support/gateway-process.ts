import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const CLI = join(import.meta.dirname, '../../dist/cli.js');

export interface GatewayProcess {
  readonly url: string;
  readonly adminUrl?: string;
  readonly pid: number;
  /** The log lines above `info`. */
  readonly warnings: string[];
  /** Resolves to the exit code, once it has ended. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** A process's resident memory in MiB: now, and at its highest. */
export function memoryOf(pid: number): { now: number; peak: number } {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const field = (name: string) => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)?.[1]) / 1024;
  return { now: field('VmRSS'), peak: field('VmHWM') };
}

/** The built gateway as a process of its own. `settings` are environment variables, and must name `DAV_DATA_DIR`. */
export async function spawnGateway(settings: Record<string, string | number>): Promise<GatewayProcess> {
  const env = { PATH: process.env.PATH, DAV_PORT: '0', ...settings } as NodeJS.ProcessEnv;
  // Not the checkout, where a developer's own .env may lie.
  const child = spawn(process.execPath, [CLI], { env, cwd: import.meta.dirname, stdio: ['ignore', 'pipe', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const exited = once(child, 'close').finally(() => process.off('exit', kill));
  const warnings: string[] = [];
  createInterface(child.stderr).on('line', (line) => warnings.push(line));
  const { url, adminUrl } = await new Promise<{ url: string; adminUrl?: string }>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      if (!line.startsWith('{"level":"info"')) warnings.push(line);
      else if (line.endsWith('"msg":"listening"}')) resolve(JSON.parse(line));
    });
    exited.then(() => reject(new Error(`The gateway ended before it listened:\n${warnings.join('\n')}`)));
  });
  return {
    url,
    adminUrl,
    pid: child.pid as number,
    warnings,
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}
