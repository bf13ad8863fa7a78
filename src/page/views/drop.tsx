import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { childOf } from '../../drive/paths.ts';
import type { VisitedLink } from '../../web/wire.ts';
import { api } from '../api.ts';
import { PageError } from '../errors.ts';
import { formatSize } from '../format.ts';
import { t } from '../text/index.ts';
import { act } from '../ui/act.ts';
import { Button, Empty, Item } from '../ui/controls.tsx';
import { useLoaded } from '../ui/loaded.tsx';
import { pin } from '../ui/notices.ts';
import type { Job } from '../upload/job.ts';
import { randomId } from '../upload/job.ts';
import { uploads } from '../upload/queue.ts';
import { chooseFiles } from '../upload/sources.ts';
import { Frame } from './frame.tsx';

function askRoom(): Promise<number> {
  return api.get<VisitedLink>('link').then(({ room = 0 }) => room);
}

/** What a drop folder's link shows its visitor: a place to add files, and those that were sent from here. */
export function DropView({ link }: { readonly link: VisitedLink }): VNode {
  const [jobs, setJobs] = useState<readonly Job[]>([]);
  const room = useLoaded(askRoom).value ?? link.room ?? 0;
  async function send(files: readonly File[]): Promise<void> {
    // The gateway counts a file once it begins to arrive.
    let left = jobs.reduce((rest, job) => rest - (job.state === 'waiting' ? job.file.size : 0), await askRoom());
    const added = files.map((file): Job => {
      const job = { file, path: childOf('/', file.name), key: randomId(), overwrite: false, sent: 0 };
      if (file.size > left) return { ...job, state: 'failed', error: new PageError(t.tooLargeForLink(file.name)) };
      left -= file.size;
      return { ...job, state: 'waiting' };
    });
    setJobs((before) => [...before, ...added]);
    uploads.add(added);
  }
  function onDrop({ dataTransfer }: DragEvent): void {
    const items = [...(dataTransfer?.items ?? [])];
    const files = items.flatMap((one) => (one.webkitGetAsEntry()?.isDirectory ? [] : (one.getAsFile() ?? [])));
    if (items.some((one) => one.webkitGetAsEntry()?.isDirectory)) pin('failed', t.noFoldersHere);
    void act(files, () => send(files));
  }
  return (
    <Frame title={link.name} introduction={t.dropIntroduction} onDrop={onDrop}>
      <Empty icon="upload" text={t.dropToSend} class="drop-zone">
        <Button label={t.chooseFiles} run={() => chooseFiles(false, send)} look="primary" />
        <small>{t.roomLeft(formatSize(room))}</small>
      </Empty>
      <ul aria-label={t.sent}>
        {jobs
          .filter(({ state }) => state === 'done')
          .map(({ key, file }) => (
            <Item key={key} icon="file" title={file.name} note={`${t.sent} · ${formatSize(file.size)}`} />
          ))}
      </ul>
    </Frame>
  );
}
