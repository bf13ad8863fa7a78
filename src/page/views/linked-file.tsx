import type { VNode } from 'preact';
import type { VisitedLink } from '../../web/wire.ts';
import { describe } from '../api.ts';
import { download } from '../files/download.ts';
import { Preview } from '../files/preview.tsx';
import { formatSize, formatTime } from '../format.ts';
import { t } from '../text/index.ts';
import { Button, useFocus } from '../ui/controls.tsx';
import { Pending, useLoaded } from '../ui/loaded.tsx';
import { useTitle } from './frame.tsx';
/** What a file's link shows its visitor. */
export function LinkedFileView({ link: { name } }: { readonly link: VisitedLink }): VNode {
  const { value: file, error } = useLoaded((signal) => describe('/', signal));
  useTitle(name);
  return (
    <div class="linked-file">
      <div class="heading">
        <div class="titles">
          <h1 tabIndex={-1} title={name} ref={useFocus<HTMLHeadingElement>()}>
            <bdi>{name}</bdi>
          </h1>
          {file && (
            <small>
              {formatSize(file.size)} · {formatTime(file.modified)}
            </small>
          )}
        </div>
        {file && <Button label={t.download} run={() => download([file])} icon="download" look="primary" />}
      </div>
      <div class="stage">{file ? <Preview file={file} /> : <Pending error={error} />}</div>
    </div>
  );
}
