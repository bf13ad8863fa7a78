import { parse } from 'dotenv';
import { UsageError } from '../usage-error.ts';
import { isUnknownVariable } from './settings.ts';
import { readLines } from './text-file.ts';

/** Parses a `.env` file. Throws for a malformed line that names a setting, which dotenv would silently skip. */
export function readEnvFile(path: string): Record<string, string> {
  const lines = readLines(path);
  const values = parse(lines.join('\n'));
  lines.forEach((line, index) => {
    const name = /^(?:\w+\s+|\$env:|[^\w#]+)?((?:DAV|TUCHA)_\w+)/i.exec(line)?.[1];
    if (name === undefined) return;
    const where = `${path}, line ${index + 1}`;
    const value = parse(line)[name.toUpperCase()];
    if (value === undefined) throw new UsageError(`${where}: write it as ${name.toUpperCase()}=value.`);
    if (isUnknownVariable(name)) throw new UsageError(`${where}: there is no setting ${name}. See tucha-dav --help.`);
    if (value.includes('\ufffd')) throw new UsageError(`${where}: ${name} is not UTF-8. Save the file as UTF-8.`);
  });
  return values;
}
