import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { childOf, PAST_FOLDER, rebase } from '../../drive/paths.ts';
import type { ChangeJson, RewindJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { folderLabel } from '../files/folder-picker.tsx';
import { formatTime } from '../format.ts';
import { navigate } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { change, withProgress } from '../ui/act.ts';
import { Checkbox, RouteLink } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import { Icon } from '../ui/icons.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { say } from '../ui/notices.ts';
import { folderUrl } from '../urls.ts';

const MOST_SHOWN = 100;

interface Props {
  readonly folder: string;
  /** ISO 8601. */
  readonly to: string;
  /** The change that the user wants to go back before. */
  readonly culprit?: ChangeJson;
}

export function pastUrl(folder: string, time: string): string {
  return folderUrl(rebase(folder, '/', childOf(PAST_FOLDER, time)));
}

function Outline({ outline }: { readonly outline: RewindJson }): VNode {
  const lines = {
    restore: outline.restore.map(({ path }) => path),
    move: outline.move.map(({ from, path }) => `${from} → ${path}`),
    remove: outline.remove.map(({ path }) => path),
    lost: outline.lost.map(({ path, reason }) => `${path}: ${t.lostReasons[reason]}`),
  };
  const parts = (['restore', 'move', 'remove', 'lost'] as const).filter((part) => lines[part].length > 0);
  return (
    <div class="guides">
      {parts.map((part) => (
        <details key={part} open={part === 'lost'}>
          <summary>
            {t.rewindParts[part]}: {t.items(lines[part].length)}
            <Icon name="right" />
          </summary>
          <ol>
            {lines[part].slice(0, MOST_SHOWN).map((line) => (
              <li key={line}>
                <bdi>{line}</bdi>
              </li>
            ))}
          </ol>
          {lines[part].length > MOST_SHOWN && <p>{t.hiddenCount(lines[part].length - MOST_SHOWN)}</p>}
        </details>
      ))}
      {outline.unchecked && <p>{t.rewindUnchecked}</p>}
      <p>{parts.some((part) => part !== 'lost') ? t.rewindIsUndone : t.nothingToRewind}</p>
    </div>
  );
}

function Rewind({ layer, folder, to, culprit }: Props & { readonly layer: Layer<void> }): VNode {
  const outline = useLoaded(() => api.post<RewindJson>('rewind', { path: folder, to }));
  const [revokes, setRevokes] = useState(false);
  const progress = useSignal('');

  async function work(): Promise<void> {
    if (revokes) await api.delete(`app-passwords/${culprit?.device}`);
    setRevokes(false);
    const request = api.post<RewindJson>('rewind', { path: folder, to, apply: true });
    say(t.rewound((await change(withProgress(t.rewinding, folder, request, progress))).lost.length));
  }

  const { restore = [], move = [], remove = [] } = outline.value ?? {};
  const hasWork = restore.length + move.length + remove.length > 0;
  return (
    <Box
      layer={layer}
      title={t.rewindTitle(folderLabel(folder), formatTime(to))}
      submits={hasWork ? [{ label: t.rewind, work }] : []}
    >
      <RouteLink href={pastUrl(folder, to)}>{t.lookThen}</RouteLink>
      <Loaded from={outline}>{(value) => <Outline outline={value} />}</Loaded>
      {hasWork && culprit?.deviceName && (
        <Checkbox label={t.revokeToo(culprit.deviceName)} isOn={revokes} set={setRevokes} />
      )}
      <p role="status">{progress.value || undefined}</p>
    </Box>
  );
}

/** A sign-in that may not rewind gets to see the folder as it was. */
export async function goBack(props: Props): Promise<void> {
  if (may.changeAccount) await openLayer((layer) => <Rewind layer={layer} {...props} />);
  else navigate(pastUrl(props.folder, props.to));
}
