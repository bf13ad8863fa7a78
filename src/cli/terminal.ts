import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { UsageError } from '../usage-error.ts';

/** Escapes control characters, so that names chosen by other people cannot send commands to the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function sizeText(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

export function table(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widthOf = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const lines = cells.map((row) => row.map((cell, column) => cell.padEnd(widthOf(column))).join('  '));
  return lines.map((line) => line.trimEnd()).join('\n');
}

/** Prompts without echo on a terminal, or else reads a line of standard input. An argument would be visible in `ps`. */
export function readPassword(email: string): Promise<string> {
  const terminal = Boolean(process.stdin.isTTY);
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal, historySize: 0 });
  if (terminal) process.stderr.write(`Password for ${email}: `);
  let password = '';
  return new Promise((resolve, reject) => {
    lines.once('line', (line) => {
      password = line.replace(/^\ufeff/, '');
      lines.close();
    });
    lines.once('close', () => {
      if (terminal) process.stderr.write('\n');
      if (password) resolve(password);
      else reject(new UsageError('No password was given. Type it at the prompt, or pipe it to standard input.'));
    });
  });
}
