import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { childOf, parentOf } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { request, transfer } from '../api.ts';
import { hasStatus, PageError } from '../errors.ts';
import { t } from '../text/index.ts';
import { change, withProgress } from '../ui/act.ts';
import { Field, TextInput } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { say } from '../ui/notices.ts';
import { urlOf } from '../urls.ts';
import { stemOf } from './clashes.ts';

/** Resolves to the name that was used. */
function askName(
  title: string,
  label: string,
  initial: Pick<EntryJson, 'name' | 'kind'>,
  use: (name: string, progress: Signal<string>) => Promise<unknown>,
): Promise<string | undefined> {
  const [text, progress] = [signal(initial.name), signal('')];
  async function work(): Promise<string> {
    const name = text.value.trim();
    if (['', '.', '..'].includes(name) || name.includes('/')) throw new PageError(t.badName);
    if (name !== initial.name)
      await change(use(name, progress))
        .catch((error) => {
          throw hasStatus(error, 405, 412) ? new PageError(t.nameInUse(name)) : error;
        })
        .finally(() => {
          progress.value = '';
        });
    return name;
  }
  function Content({ layer }: { readonly layer: Layer<string> }): VNode {
    useLayoutEffect(
      () =>
        document.querySelector<HTMLInputElement>(`#${layer.id} input`)?.setSelectionRange(0, stemOf(initial).length),
      [layer],
    );
    return (
      <Box layer={layer} title={title} submits={[{ label, work }]}>
        <Field label={t.columns.name}>
          <TextInput text={text} required />
        </Field>
        <p role="status">{progress.value || undefined}</p>
      </Box>
    );
  }
  return openLayer<string>((layer) => <Content layer={layer} />);
}

export function makeFolder(parent: string): Promise<string | undefined> {
  return askName(t.newFolder, t.create, { name: '', kind: 'folder' }, (name) =>
    request('MKCOL', urlOf(childOf(parent, name))),
  );
}

export function rename(entry: EntryJson): Promise<unknown> {
  return askName(t.rename, t.rename, entry, async (name, progress) => {
    await withProgress(
      t.working,
      entry.path,
      transfer('MOVE', entry.path, childOf(parentOf(entry.path), name)),
      progress,
    );
    say(t.renamedTo(name));
  });
}
