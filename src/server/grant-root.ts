import { isWithin, RESERVED_FOLDER } from '../drive/paths.ts';
import type { Drive, Entry } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import { encodePath, parseRequestPath } from '../http/paths.ts';

/** Validates the target path of a new app password or link like a URL's path, and returns its stored spelling. */
export async function findGrantRoot(drive: Drive, typed: string, kind: Entry['kind']): Promise<string> {
  if (/\p{Cs}/u.test(typed)) throw new HttpError(400, 'The path is not valid Unicode.');
  const path = parseRequestPath(encodePath(typed.startsWith('/') ? typed : `/${typed}`), '');
  if (path === undefined || isWithin(path, RESERVED_FOLDER)) {
    throw new HttpError(403, `Access to ${RESERVED_FOLDER} cannot be handed on.`, {
      code: 'reserved-folder',
      args: [RESERVED_FOLDER],
    });
  }
  const entry = await drive.stat(path);
  if (!entry) throw new HttpError(404, `There is no ${kind} ${path}.`);
  if (entry.kind !== kind) throw new HttpError(409, `${path} is a ${entry.kind}, and a ${kind} is needed.`);
  return entry.path;
}
