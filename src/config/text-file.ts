import { readFileSync } from 'node:fs';
import { UsageError } from '../usage-error.ts';

/** UTF-16 is told by its byte-order mark or, without one, by where the zero byte of the first character is. */
function encodingOf(bytes: Buffer): string {
  if (bytes.length >= 2 && (bytes.readUInt16LE() === 0xfeff || bytes[1] === 0)) return 'utf-16le';
  if (bytes.length >= 2 && (bytes.readUInt16BE() === 0xfeff || bytes[0] === 0)) return 'utf-16be';
  return 'utf-8';
}

/**
 * The lines of a file that a person saved, with Notepad too. Bytes in a legacy code page become U+FFFD:
 * they are harmless in a comment, and the caller refuses them anywhere else.
 */
export function readLines(path: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new UsageError(`Cannot read ${path} (${(cause as NodeJS.ErrnoException).code}).`, { cause });
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new UsageError(`${path} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text.split(/\r\n|\r|\n/).map((line) => line.trim());
}
