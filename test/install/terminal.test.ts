import { expect, test } from 'vitest';
import { start } from '../real-clients/support/programs.ts';
import { tempFolder } from '../state/support.ts';
import { CLI } from '../support/gateway-process.ts';
import { ownStack } from '../support/suite.ts';

/** util-linux's `script` gives the command a terminal. */
const onTerminal = (args) =>
  start('script', ['--quiet', '--return', '--command', `exec '${process.execPath}' '${CLI}' ${args}`, '/dev/null'], {
    cwd: tempFolder(),
  });

test('check asks for the password without an echo, and draws a progress bar', async () => {
  const stack = await ownStack('sandbox');
  const { direct, email } = await stack.newUser({ password: 'correct-horse' });
  await direct.put('/a/file');
  const { child, printed, ended } = onTerminal(`check --url ${stack.gateway.url} --user ${email}`);
  await printed('Password for');
  child.stdin.write('correct-horse\r');
  const { code, output } = await ended;
  expect([code, output]).toEqual([0, expect.stringMatching(/\[[#-]+\] +\d+% \d of 2.*Problems: 0/s)]);
  expect(output).not.toContain('correct-horse');
});

test('the log is readable, and Ctrl+C stops the gateway gracefully', async () => {
  const { child, printed, ended } = onTerminal('--port 0');
  await printed('Password');
  child.stdin.write('\u0003');
  const { code, output } = await ended;
  expect([code, output]).toEqual([0, expect.stringMatching(/INFO.*listening.*INFO.*stopped/s)]);
  expect(output).not.toContain('"level"');
});
