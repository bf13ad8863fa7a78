import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { SOON } from '../server/support.ts';
import { tempFolder } from '../state/support.ts';
import { CLI } from '../support/gateway-process.ts';
import { startUpstream } from '../support/upstream.ts';

/** The built command, in an empty folder unless `cwd` names one. */
export function startCli(args: string[], { cwd = tempFolder(), env = {}, input = '', cli = CLI } = {}) {
  const child = spawn(process.execPath, [cli, ...args], { cwd, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const logged = async (msg: string) => {
    const line = () => output.stdout.split('\n').find((each) => each.endsWith(`"msg":"${msg}"}`));
    await expect.poll(() => line() ?? output.stderr, SOON).toContain(`"msg":"${msg}"`);
    return JSON.parse(line() as string);
  };
  return { child, output, logged, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

export const runCli = (...args: Parameters<typeof startCli>) => startCli(...args).ended;

export async function ownUpstream(...args: Parameters<typeof startUpstream>) {
  const upstream = await startUpstream(...args);
  onTestFinished(() => upstream.close());
  return upstream;
}
