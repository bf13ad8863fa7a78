import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../test/support/free-port.ts';

export interface Server {
  readonly url: string;
  readonly pid: number;
  readonly logPath: string;
  stop(): Promise<void>;
}

export interface Launch {
  readonly command: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
}

const START_MS = 60_000;

/** Starts a server on a free loopback port. What it prints goes to a file in `folder`. */
export async function startServer(folder: string, launch: (port: number) => Launch): Promise<Server> {
  const port = await freePort();
  const { command, env, cwd } = launch(port);
  const logPath = join(folder, `${port}.log`);
  const log = openSync(logPath, 'w');
  const child = spawn(command[0], command.slice(1), {
    cwd,
    env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env },
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  await once(child, 'spawn').catch((cause) => {
    throw new Error(`The benchmark needs the program ${command[0]}.`, { cause });
  });
  const terminate = () => child.kill();
  process.once('exit', terminate);
  const exited = once(child, 'exit').finally(() => process.off('exit', terminate));
  for (const deadline = Date.now() + START_MS; !(await accepts(port)); await sleep(50)) {
    if (child.exitCode === null && Date.now() < deadline) continue;
    throw new Error(`${command.join(' ')} did not start:\n${readFileSync(logPath, 'utf8')}`);
  }
  return {
    url: `http://127.0.0.1:${port}`,
    pid: child.pid as number,
    logPath,
    async stop() {
      terminate();
      await exited;
    },
  };
}

/** The processor time that a process has used, in all its threads. */
export function cpuSecondsOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) / 100;
}

function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
