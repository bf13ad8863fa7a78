#!/usr/bin/env node
import { type Command, EXIT_FAILED, parseArguments } from './cli/command.ts';
import { helpFor } from './cli/help.ts';
import { UsageError } from './usage-error.ts';
import { VERSION } from './version.ts';

/** Commands are loaded on demand, so that a command does not load the libraries of the others. */
const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ['serve', () => import('./cli/serve.ts')],
  ['doctor', () => import('./cli/doctor.ts')],
  ['app-password', () => import('./cli/app-password.ts')],
  ['account', () => import('./cli/account.ts')],
  ['state', () => import('./cli/state.ts')],
  ['check', () => import('./cli/check.ts')],
  ['rewind', () => import('./cli/rewind.ts')],
  ['upkeep', () => import('./cli/upkeep.ts')],
]);

async function main(argv: string[]): Promise<number> {
  const isNamed = argv[0] !== undefined && !argv[0].startsWith('-');
  const name = isNamed ? (argv.shift() as string) : 'serve';
  const load = COMMANDS.get(name);
  if (!load) throw new UsageError(`There is no command "${name}". There are ${[...COMMANDS.keys()].join(', ')}.`);
  const { command } = await load();
  const given = parseArguments(command, argv);
  if (given.switches.has('help')) console.log(helpFor(command));
  else if (given.switches.has('version')) console.log(VERSION);
  else return command.run(given);
  return 0;
}

/** Flushes the output before exiting: `process.exit` alone would drop text that is still queued for a pipe. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

// Exit quietly if the output pipe is closed early, as when it goes to `head`.
process.stdout.on('error', () => process.exit(EXIT_FAILED));

main(process.argv.slice(2)).then(exit, (error) => {
  console.error(error instanceof UsageError ? error.message : error);
  exit(EXIT_FAILED);
});
