import { isUtf8 } from 'node:buffer';
import { LONGEST_PATH, RESERVED_FOLDER } from '../drive/paths.ts';
import { HttpError } from './errors.ts';

const NEEDS_DECODING = /[%\u0080-\uFFFF]/;
const ESCAPE = /%[0-9a-f]{2}/gi;
const BARE_PERCENT = /%(?![0-9a-f]{2})/i;
const NEEDS_ENCODING = /[^\w./~-]/;
const LONE_SURROGATE = /\p{Surrogate}/gu;

/**
 * The drive's path for the path of a URL, or undefined when that lies outside `base`.
 * `rawPath` has no query, and has one character for each byte, as Node gives it.
 */
export function parseRequestPath(rawPath: string, base: string): string | undefined {
  if (!rawPath.startsWith('/')) throw new HttpError(400, 'The path must start with "/".');
  const names = decodeNames(rawPath);
  if (base !== '') {
    for (const name of decodeNames(base)) if (names.shift() !== name) return undefined;
  }
  // Double the limits in the reserved folder, where trash and version paths are longer than the file's own path.
  const factor = `/${names[0]}` === RESERVED_FOLDER ? 2 : 1;
  if (names.length > factor * LONGEST_PATH.levels) {
    throw new HttpError(414, `The path is more than ${LONGEST_PATH.levels} levels deep.`);
  }
  const path = `/${names.join('/')}`;
  if (Buffer.byteLength(path) > factor * LONGEST_PATH.bytes) {
    throw new HttpError(414, `The path is longer than ${LONGEST_PATH.bytes} bytes.`);
  }
  return path;
}

/** The result is also safe as XML text. */
export function encodePath(path: string): string {
  if (!NEEDS_ENCODING.test(path)) return path;
  return encodeURIComponent(path.replace(LONE_SURROGATE, '\uFFFD')).replaceAll('%2F', '/');
}

function decodeNames(rawPath: string): string[] {
  const names: string[] = [];
  for (const segment of rawPath.split('/')) {
    const name = NEEDS_DECODING.test(segment) ? decodeName(segment) : segment;
    if (name === '..') throw new HttpError(400, 'The path must not contain "..".');
    if (name !== '' && name !== '.') names.push(name);
  }
  return names;
}

function decodeName(segment: string): string {
  const unescaped = segment.replace(ESCAPE, (hex) => String.fromCharCode(Number.parseInt(hex.slice(1), 16)));
  // A bare `%` is literal in `100%.txt`, but ambiguous beside a valid escape, as in `100%%20done`.
  if (unescaped !== segment && BARE_PERCENT.test(segment)) {
    throw new HttpError(400, 'The path has a broken percent escape. Write "%" as "%25".');
  }
  const bytes = Buffer.from(unescaped, 'latin1');
  if (/[\u0100-\uFFFF]/.test(segment) || !isUtf8(bytes)) throw new HttpError(400, 'The path is not valid UTF-8.');
  const name = bytes.toString();
  if (name.includes('/')) throw new HttpError(400, 'A name must not contain an encoded "/".');
  return name;
}
