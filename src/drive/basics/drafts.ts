import { nameOf, namesOf, parentOf } from '../paths.ts';

/** Office, GNOME, `sed -i` and Python. Eight digits that start as a year does are a date. */
const ANONYMOUS = /\.(?:tmp|TMP)$|^(?:(?!(?:19|20)\d{6})[0-9A-F]{8}|\.goutputstream-\w+|sed\w{6}|tmp\w{6,8})$/;
/** What editors and copying tools add to the file's own name. */
const MARKED = /^[.~]|~$|[._](?:tmp|temp|bak|new|part|partial|filepart|lock)(?:[._]|$)|\.sb-|___jb_/i;
/** Where macOS keeps both versions during a save. */
const DRAFT_FOLDER = /\.sb-|^\.TemporaryItems$|^\(A Document Being Saved By /;

export function isSamePath(one: string, other: string): boolean {
  return one.normalize() === other.normalize();
}

/** Whether a program that saves `file` by renaming might keep its new or its old content at `path`. */
export function isDraftOf(path: string, file: string, content: 'new' | 'old'): boolean {
  if (!isSamePath(parentOf(path), parentOf(file)))
    return namesOf(parentOf(path)).some((name) => DRAFT_FOLDER.test(name));
  const [name, own] = [nameOf(path).normalize(), nameOf(file).normalize()];
  const stem = own.replace(/(?<=.)\.[^.]*$/, '');
  if (ANONYMOUS.test(name)) return true;
  // Qt adds six random letters, which a person's `.signed` has too.
  if (content === 'new' && name.startsWith(own) && /^\.\w{6}$/.test(name.slice(own.length))) return true;
  return (
    name !== own &&
    MARKED.test(name) &&
    [name, name.slice(1)].some((rest) => rest.startsWith(`${stem}.`) || rest.startsWith(own))
  );
}
