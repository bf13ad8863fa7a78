import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { ancestorsOf, childOf, nameOf } from '../../drive/paths.ts';
import type { AccessJson } from '../../web/wire.ts';
import { describe, describeFolder } from '../api.ts';
import { PageError } from '../errors.ts';
import { session } from '../session.ts';
import { t } from '../text/index.ts';
import { Button } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Pending, useLoaded } from '../ui/loaded.tsx';
import { makeFolder } from './naming.tsx';
import { sorted } from './order.ts';
import { rightsIn } from './rights.ts';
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

function Picker({
  layer,
  title,
  label,
  start = '/',
  hidden,
  objection,
}: FolderChoice & { readonly layer: Layer<string> }): VNode {
  const [folder, setFolder] = useState(start);
  const listing = useLoaded((signal) => describeFolder(folder, signal), folder);
  const box = useRef<HTMLDivElement>(null);
  function go(path: string): void {
    box.current?.focus();
    setFolder(path);
  }
  async function work(): Promise<string> {
    const sentence = objection?.(folder, (listing.value ?? (await describe(folder))).share);
    if (sentence) throw new PageError(sentence);
    return folder;
  }
  async function addFolder(): Promise<void> {
    const name = await makeFolder(folder);
    if (name) go(childOf(folder, name));
  }
  const folders = listing.value?.entries.filter(({ kind, path }) => kind === 'folder' && !hidden?.has(path));
  return (
    <Box layer={layer} title={title} submits={[{ label, work }]}>
      <div class="picker" tabIndex={-1} ref={box}>
        <div class="crumbs">
          {ancestorsOf(folder).map((path) => (
            <Button key={path} label={folderLabel(path)} run={() => go(path)} />
          ))}
          <strong>{folderLabel(folder)}</strong>
        </div>
        <div class="folders">
          {!folders && <Pending {...listing} />}
          {folders?.length === 0 && <p>{t.noFolders}</p>}
          {sorted(folders ?? [], { column: 'name', descending: false }).map(({ name, path }) => (
            <Button key={path} label={name} run={() => go(path)} icon="folder" />
          ))}
        </div>
      </div>
      <div>
        {listing.value && rightsIn(listing.value).add && (
          <Button label={t.newFolder} run={addFolder} icon="newFolder" />
        )}
      </div>
    </Box>
  );
}

export function pickFolder(choice: FolderChoice): Promise<string | undefined> {
  return openLayer<string>((layer) => <Picker {...choice} layer={layer} />);
}
