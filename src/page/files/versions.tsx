import type { VNode } from 'preact';
import { childOf, parentOf, VERSIONS_FOLDER } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { list, transfer } from '../api.ts';
import { formatSize, formatTime } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Empty, Item } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { say } from '../ui/notices.ts';
import { placeAll } from './clashes.ts';
import { openPreview } from './preview.tsx';

function Versions({ layer, file }: { readonly layer: Layer; readonly file: EntryJson }): VNode {
  const versions = useLoaded(async () => (await list(VERSIONS_FOLDER + file.path)).toReversed());
  async function restore(version: EntryJson, replaces: boolean): Promise<void> {
    const folder = parentOf(file.path);
    const [{ name } = file] = replaces ? [] : placeAll([file], await list(folder), 'keep-both');
    await change(transfer('COPY', version.path, childOf(folder, name), replaces));
    layer.close();
    say(`${t.versionRestored(formatTime(version.modified))}${replaces ? '' : ` ${t.newNames(name, 0)}`}`);
  }
  const itemOf = (version: EntryJson): VNode => (
    <Item key={version.path} icon="history" title={formatTime(version.modified)} note={formatSize(version.size)}>
      <Button label={t.open} run={() => openPreview([version], version)} />
      {may.change && <Button label={t.restore} run={() => restore(version, true)} actionKey={layer} />}
      {may.add && <Button label={t.restoreAsCopy} run={() => restore(version, false)} actionKey={layer} />}
    </Item>
  );
  return (
    <Box layer={layer} title={t.versionsOf(file.name)}>
      <Loaded from={versions}>
        {(found) => (found.length > 0 ? <ul>{found.map(itemOf)}</ul> : <Empty icon="history" text={t.noVersions} />)}
      </Loaded>
    </Box>
  );
}

export function openVersions(file: EntryJson): Promise<unknown> {
  return openLayer((layer) => <Versions layer={layer} file={file} />);
}
