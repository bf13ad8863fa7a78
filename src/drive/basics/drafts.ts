import { nameOf, namesOf, parentOf } from '../paths.ts';

/** Office, editors, rsync, GNOME and `sed -i`. */
const DRAFT_NAME = /^[.~]|~$|\.(?:tmp|temp|bak|new|part|partial)$|\.sb-|___jb_\w+$/i;
const RANDOM_NAME = /^(?:[0-9A-F]{8}|sed\w{6})$/;
/** Where macOS keeps both versions during a save. */
const DRAFT_FOLDER = /\.sb-|^\.TemporaryItems$|^\(A Document Being Saved By /;

/** Whether a program that saves `file` by renaming might keep its new or its old content at `path`. */
export function isDraftOf(path: string, file: string): boolean {
  if (parentOf(path) !== parentOf(file)) return namesOf(parentOf(path)).some((name) => DRAFT_FOLDER.test(name));
  const name = nameOf(path);
  const isOfQt = name.startsWith(nameOf(file)) && /^\.\w{6}$/.test(name.slice(nameOf(file).length));
  return isOfQt || DRAFT_NAME.test(name) || RANDOM_NAME.test(name);
}
