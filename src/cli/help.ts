import { type Command, flagsOf } from './command.ts';

const WIDTH = 100;
const INDENT = ' '.repeat(6);

function wrapped(text: string): string {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - INDENT.length - 1}}(?=\\s|$)`, 'g')) ?? [];
  return lines.map((line) => INDENT + line).join('\n');
}

export function helpFor(command: Command): string {
  const options = Object.entries(flagsOf(command)).map(
    ([name, { placeholder, help }]) => `  --${name}${placeholder ? ` ${placeholder}` : ''}\n${wrapped(help)}`,
  );
  return `${command.about.trim()}\n\nOptions:\n${options.join('\n')}`;
}
