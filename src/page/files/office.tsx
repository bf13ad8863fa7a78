import type { EntryJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { formatTime } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { LabelledCopy } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import { Icon } from '../ui/icons.tsx';
import { openLayer } from '../ui/layers.ts';
import type { Kind } from './kinds.ts';
import { kindOf } from './kinds.ts';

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
  const programs = [MICROSOFT[kindOf(file)], LIBREOFFICE];
  await openLayer((layer) => (
    <Box layer={layer} title={file.name}>
      <div class="programs">
        {programs.map(
          (program) =>
            program && (
              <a key={program.name} class="button" href={`${program.scheme}:${command}|u|${url}`}>
                <Icon name="open" />
                {t.openIn(program.name)}
              </a>
            ),
        )}
      </div>
      <LabelledCopy label={t.officeAddress} value={url} />
      <small>{t.officeLinkLife(formatTime(expires))}</small>
    </Box>
  ));
}
