import { nameOf, namesOf, parentOf } from '../paths.ts';

/** Office, GNOME, `sed -i` and Python. */
const ANONYMOUS = /\.(?:tmp|TMP)$|^(?:[0-9A-F]{8}|\.goutputstream-\w+|sed\w{6}|tmp\w{6,8})$/;
const DATE = /^(?:(?:19|20)\d{6}|(?:[0-3]\d){2}(?:19|20)\d\d)$/;
/** What editors and copying tools add to the file's own name. */
const MARKED = /^[.~]|~$|[._](?:tmp|temp|bak|new|part|partial|filepart|lock)(?:[._]|$)|\.sb-|___jb_/i;
/** Where macOS keeps both versions during a save. */
const DRAFT_FOLDER = /\.sb-|^\.TemporaryItems$|^\(A Document Being Saved By /;

export function isSamePath(one: string, other: string): boolean {
  return one.normalize() === other.normalize();
}

export function isInDraftFolder(path: string): boolean {
  return namesOf(parentOf(path)).some((name) => DRAFT_FOLDER.test(name));
}

/** Whether a program that saves `file` by renaming might keep its new or its old content at `path`. */
export function isDraftOf(path: string, file: string, content: 'new' | 'old'): boolean {
  if (!isSamePath(parentOf(path), parentOf(file))) return isInDraftFolder(path);
  const [name, own] = [nameOf(path).normalize(), nameOf(file).normalize()];
  const stem = own.replace(/(?<=.)\.[^.]*$/, '');
  if (ANONYMOUS.test(name)) return !DATE.test(name);
  // `report.new.docx` opens as the file does, so a person named it.
  if (stem !== own && name.startsWith(`${stem}.`) && name.endsWith(own.slice(stem.length))) return false;
  // Qt adds six random letters, which a person's `.signed` has too.
  if (content === 'new' && name.startsWith(own) && /^\.\w{6}$/.test(name.slice(own.length))) return true;
  return (
    name !== own &&
    MARKED.test(name) &&
    [name, name.slice(1)].some((rest) => rest.startsWith(`${stem}.`) || rest.startsWith(own))
  );
}
