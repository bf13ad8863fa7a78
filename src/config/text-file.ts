import { readFileSync } from 'node:fs';
import { decodeBuffer } from 'encoding-sniffer';
import { UsageError } from '../usage-error.ts';

/**
 * Reads the trimmed lines of a UTF-8 or UTF-16 file, as Notepad may save it. Bytes in a legacy code page become U+FFFD,
 * which the caller should refuse outside comments.
 */
export function readLines(path: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new UsageError(`Cannot read ${path} (${(cause as NodeJS.ErrnoException).code}).`, { cause });
  }
  const text = decodeBuffer(bytes, { defaultEncoding: 'utf-8' });
  if (text.includes('\0'))
    throw new UsageError(`${path} is not UTF-8, or UTF-16 with a byte-order mark. Save it as UTF-8.`);
  return text.split(/\r\n|\r|\n/).map((line) => line.trim());
}
