import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseDocument } from 'yaml';
import { UsageError } from '../usage-error.ts';

/** The absolute paths of a Tucha installation's files and folders. */
export interface Places {
  readonly database: string;
  readonly content: string;
  readonly thumbnails: string;
  readonly pidFile: string;
}

type Sections = Record<string, Record<string, unknown> | undefined> | null;

/** Parses YAML without passing on the parser's messages: they quote the file, which holds the admin's password. */
function parseQuietly(text: string, file: string): Sections {
  const document = parseDocument(text, { merge: true, logLevel: 'silent' });
  const [error] = document.errors;
  if (error) throw new UsageError(`${file} is not valid YAML: see line ${error.linePos?.[0].line ?? 1}.`);
  try {
    return document.toJS();
  } catch {
    throw new UsageError(`${file} is not valid YAML: an alias in it cannot be resolved.`);
  }
}

function readSections(file: string): Sections {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    throw new UsageError(`Tucha's configuration ${file} cannot be read (${(error as NodeJS.ErrnoException).code}).`);
  }
  return parseQuietly(text, file);
}

function assertThere({ database, content }: Places): void {
  const absent = [
    ...(statSync(database, { throwIfNoEntry: false })?.isFile() ? [] : [`no database at ${database}`]),
    ...(statSync(content, { throwIfNoEntry: false })?.isDirectory() ? [] : [`no content folder at ${content}`]),
  ];
  if (absent.length === 0) return;
  throw new UsageError(
    `There is ${absent.join(', and ')}. Relative paths start at the current folder, as they do for Tucha: ` +
      "run this from Tucha's working folder.",
  );
}

/** Tucha's driver takes options after a `?`, and SQLite's `file:` URIs. */
function fileOf(source: string): string {
  const path = source.replace(/(?<=.)\?.*/s, '');
  return path.startsWith('file:') ? fileURLToPath(new URL(path, pathToFileURL('./'))) : resolve(path);
}

export function findPlaces(configFile: string): Places {
  const file = resolve(configFile);
  const sections = readSections(file);

  function textAt(section: string, key: string, fallback?: string): string {
    const value = sections?.[section]?.[key] ?? '';
    if (typeof value === 'object') throw new UsageError(`${section}.${key} in ${file} must be a path.`);
    const path = String(value) || fallback;
    if (path) return path;
    throw new UsageError(`${file} has no ${section}.${key}. Give --tucha-config the file that Tucha starts with.`);
  }

  const pathAt: typeof textAt = (...where) => resolve(textAt(...where));
  const database = fileOf(textAt('storage', 'db_path'));
  const content = pathAt('storage', 'content_dir');
  const places: Places = {
    database,
    content,
    thumbnails: pathAt('storage', 'thumbnail_dir', join(content, 'thumbs')),
    pidFile: pathAt('server', 'pid_file', join(dirname(file), 'tucha.pid')),
  };
  assertThere(places);
  return places;
}
