import type { EntryJson } from '../../wire.ts';
import { api } from '../api.ts';
import { formatTime } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { labelledCopyField } from '../ui/controls.ts';
import { openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { type Kind, kindOf } from './kinds.ts';

interface Program {
  readonly name: string;
  readonly scheme: string;
}

const LIBREOFFICE: Program = { name: 'LibreOffice', scheme: 'vnd.libreoffice.command' };
const MICROSOFT: Partial<Record<Kind, Program>> = {
  document: { name: 'Word', scheme: 'ms-word' },
  sheet: { name: 'Excel', scheme: 'ms-excel' },
  slides: { name: 'PowerPoint', scheme: 'ms-powerpoint' },
};

export function isOfficeFile(entry: EntryJson): boolean {
  return kindOf(entry) in MICROSOFT;
}

export async function openInOffice(file: EntryJson): Promise<void> {
  const { url, expires } = await api.post<{ url: string; expires: string }>('open-links', { path: file.path });
  // "Open for edit" and "open for view", of the Office URI schemes.
  const command = may.change ? 'ofe' : 'ofv';
  const links = [MICROSOFT[kindOf(file)], LIBREOFFICE].map(
    (program) =>
      program &&
      h('a', { class: 'button', href: `${program.scheme}:${command}|u|${url}` }, icon('open'), t.openIn(program.name)),
  );
  await openDialog(file.name, [
    h('div', { class: 'programs' }, ...links),
    labelledCopyField(t.officeAddress, url),
    h('small', {}, t.officeLinkLife(formatTime(expires))),
  ]);
}
