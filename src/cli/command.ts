import { parseArgs } from 'node:util';
import { UsageError } from '../usage-error.ts';

/** The command did its work, and found something wrong. */
export const EXIT_PROBLEMS = 1;
/** The command could not do its work. */
export const EXIT_FAILED = 2;

export interface Flag {
  /** The name shown for the flag's value in `--help`. Absent for a boolean switch. */
  readonly placeholder?: string;
  readonly help: string;
}

export interface Arguments {
  readonly values: Readonly<Record<string, string | undefined>>;
  readonly switches: ReadonlySet<string>;
  readonly words: readonly string[];
}

export interface Command {
  /** What `--help` prints above the flags. */
  readonly about: string;
  readonly flags: Readonly<Record<string, Flag>>;
  /** The maximum number of positional arguments. */
  readonly maxWords: number;
  /** Resolves to the exit code. */
  run(given: Arguments): Promise<number>;
}

export function flagsOf(command: Command): Record<string, Flag> {
  return { ...command.flags, help: { help: 'Show this text.' }, version: { help: 'Show the version.' } };
}

const SHORT: Record<string, { short: string }> = { help: { short: 'h' }, version: { short: 'v' } };

export function parseArguments(command: Command, args: string[]): Arguments {
  const flags = new Map(Object.entries(flagsOf(command)));
  const options = Object.fromEntries(
    [...flags].map(([name, flag]) => [
      name,
      { type: flag.placeholder ? 'string' : 'boolean', ...SHORT[name] } as const,
    ]),
  );
  const values: Record<string, string> = {};
  const switches = new Set<string>();
  const words: string[] = [];
  // Parsing is not strict, so that the error messages are ours. They never echo a value, which may be a password.
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') words.push(token.value);
    if (token.kind !== 'option') continue;
    const { name, rawName, value, inlineValue } = token;
    const flag = flags.get(name);
    if (!flag) throw new UsageError(`There is no option ${rawName}. See --help.`);
    if (!flag.placeholder) {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value.`);
      switches.add(name);
    } else if (value === undefined || (!inlineValue && value.startsWith('--'))) {
      throw new UsageError(`${rawName} needs a value: ${rawName} ${flag.placeholder}.`);
    } else values[name] = value;
  }
  if (words.length > command.maxWords) {
    throw new UsageError('There are too many arguments. Put a name with spaces in quotes, or see --help.');
  }
  return { values, switches, words };
}
