import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: Record<string, string>;
  readonly input?: string;
}

export interface Result {
  readonly code: number | null;
  readonly stdout: string;
  /** Both streams, for messages. */
  readonly output: string;
}

export interface Running {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Result>;
  /** Rejects if the program ends first. */
  printed(text: string): Promise<void>;
}

/** Debian's packages only: a developer's own builds, proxies and settings stay out. */
const BASE_ENV = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', LANG: 'C.UTF-8', TZ: 'UTC' };

/** Starts a program in a process group of its own, which ends with the test. */
export function start(program: string, args: string[], { cwd, env }: RunOptions = {}): Running {
  const child = spawn(program, args, { cwd, env: { ...BASE_ENV, ...env }, detached: true });
  let stdout = '';
  let output = '';
  child.stdin.on('error', () => {});
  child.stdout.setEncoding('utf8').on('data', (text) => {
    stdout += text;
    output += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    output += text;
  });
  let isRunning = child.pid !== undefined;
  const ended = once(child, 'close').then(
    ([code]) => {
      isRunning = false;
      return { code, stdout, output };
    },
    (cause) => {
      throw new Error(`Cannot run ${program}. docs/design/contributing.md lists the Debian packages to install.`, {
        cause,
      });
    },
  );
  onTestFinished(async () => {
    if (!isRunning) return;
    process.kill(-(child.pid as number), 'SIGKILL');
    await ended;
  });
  return {
    child,
    ended,
    printed: (text) =>
      new Promise((resolve, reject) => {
        const look = () => output.includes(text) && resolve();
        look();
        child.stdout.on('data', look);
        child.stderr.on('data', look);
        ended.then(() => reject(new Error(`${program} ended before it printed "${text}":\n${output}`)), reject);
      }),
  };
}

/** Runs a program that may fail. */
export function attempt(program: string, args: string[], options: RunOptions = {}): Promise<Result> {
  const { child, ended } = start(program, args, options);
  child.stdin.end(options.input);
  return ended;
}

export async function run(program: string, args: string[], options?: RunOptions): Promise<Result> {
  const result = await attempt(program, args, options);
  if (result.code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${result.code}:\n${result.output}`);
  return result;
}
