import { ancestorsOf, nameOf } from '../../../drive/paths.ts';
import type { AccessJson } from '../../wire.ts';
import { describeFolder } from '../api.ts';
import { PageError } from '../errors.ts';
import { session } from '../session.ts';
import { t } from '../text/index.ts';
import { button } from '../ui/controls.ts';
import { openDialog } from '../ui/dialog.ts';
import { type Child, h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { sorted } from './order.ts';

export interface FolderChoice {
  readonly title: string;
  readonly label: string;
  readonly start?: string;
  readonly hidden?: ReadonlySet<string>;
  /** Why a folder will not do. */
  readonly objection?: (folder: string, share?: AccessJson) => string | undefined;
}

export function folderLabel(path: string): string {
  return path === '/' ? (session.visited?.name ?? t.sections.files) : nameOf(path);
}

export function pickFolder({
  title,
  label,
  start = '/',
  hidden,
  objection,
}: FolderChoice): Promise<string | undefined> {
  let current = start;
  const shares = new Map<string, AccessJson | undefined>();
  const go = (path: string): Promise<void> => {
    current = path;
    return picker.reload();
  };
  const picker = loaded(async (): Promise<Child[]> => {
    const folder = current;
    const { entries, share } = await describeFolder(folder);
    shares.set(folder, share);
    const folders = entries.filter(({ kind, path }) => kind === 'folder' && !hidden?.has(path));
    const crumbs = ancestorsOf(folder).map((path) => button(folderLabel(path), () => go(path)));
    const choices = h('div', { class: 'folders' }, folders.length === 0 && h('p', {}, t.noFolders));
    for (const { name, path } of sorted(folders, { column: 'name', descending: false })) {
      choices.append(button(name, () => go(path), { icon: 'folder' }));
    }
    return [h('div', { class: 'crumbs' }, ...crumbs, h('strong', {}, folderLabel(folder))), choices];
  });
  picker.element.classList.add('picker');

  function work(): string {
    const sentence = objection?.(current, shares.get(current));
    if (sentence) throw new PageError(sentence);
    return current;
  }
  return openDialog(title, [picker.element], { label, work });
}
