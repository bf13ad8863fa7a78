import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { EntryJson } from '../../web/wire.ts';
import { TEXT_BYTES } from '../../web/wire.ts';
import { request } from '../api.ts';
import { sentenceOf } from '../errors.ts';
import { formatSize } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { Button, Empty } from '../ui/controls.tsx';
import { Modal } from '../ui/dialog.tsx';
import { Icon } from '../ui/icons.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Pending, useLoaded } from '../ui/loaded.tsx';
import { useSwipe } from '../ui/swipe.ts';
import { urlOf } from '../urls.ts';
import { download } from './download.ts';
import { contentUrl, ICONS, kindOf, labelOf, sourcesOf } from './kinds.ts';
import { isOfficeFile, openInOffice } from './office.tsx';

interface OfFile {
  readonly file: EntryJson;
}

function NoPreview({ file, sentence = t.noPreview }: OfFile & { readonly sentence?: string }): VNode {
  const kind = kindOf(file);
  return (
    <Empty icon={ICONS[kind]} text={kind === 'pdf' || isOfficeFile(file) ? formatSize(file.size) : sentence}>
      <div class="programs">
        {kind === 'pdf' && (
          <a class="button" href={contentUrl(file)} target="_blank" rel="noopener">
            <Icon name="open" />
            {t.openInTab}
          </a>
        )}
        {may.openInOffice && isOfficeFile(file) && file.origin === undefined && (
          <Button label={t.openInOffice} run={() => openInOffice(file)} icon="open" />
        )}
        <Button label={t.download} run={() => download([file])} icon="download" />
      </div>
    </Empty>
  );
}

function TextPreview({ file }: OfFile): VNode {
  const { value, error } = useLoaded((signal) => request('GET', urlOf(file.path, { t: 'text' }), { signal }));
  if (error) return <NoPreview file={file} sentence={sentenceOf(error)} />;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keys scroll it
    <div class="sheet-of-text" tabIndex={0}>
      {value === undefined ? <Pending /> : <pre>{value}</pre>}
      {value !== undefined && file.size > TEXT_BYTES && <small>{t.textIsCut}</small>}
    </div>
  );
}

/** An element that fails to load does not say why, so the gateway is asked. */
function Unplayable({ file }: OfFile): VNode {
  const { value, error } = useLoaded((signal) => request('HEAD', contentUrl(file), { signal }));
  if (value === undefined && !error) return <Pending />;
  return <NoPreview file={file} sentence={error ? sentenceOf(error) : t.cannotShow} />;
}

function Picture({ file, isFullSize }: OfFile & { readonly isFullSize?: boolean }): VNode {
  const [failures, setFailures] = useState(0);
  const [shown, setShown] = useState<string>();
  const source = (isFullSize ? [contentUrl(file)] : sourcesOf(file, 'large'))[failures];
  if (!source) return <Unplayable file={file} />;
  return (
    <>
      <img src={source} alt={labelOf(file)} onLoad={() => setShown(source)} onError={() => setFailures(failures + 1)} />
      {shown !== source && <Pending />}
    </>
  );
}

function Player({ file, kind: Tag }: OfFile & { readonly kind: 'video' | 'audio' }): VNode {
  const [hasFailed, setFailed] = useState(false);
  const ref = useRef<HTMLVideoElement>(null);
  useLayoutEffect(() => {
    const player = ref.current;
    // A player that is only taken off the page goes on fetching.
    return () => {
      player?.removeAttribute('src');
      player?.load();
    };
  }, []);
  return hasFailed ? (
    <Unplayable file={file} />
  ) : (
    <Tag ref={ref} src={contentUrl(file)} controls playsInline autoplay onError={() => setFailed(true)} />
  );
}

export function Preview({ file, isFullSize }: OfFile & { readonly isFullSize?: boolean }): VNode {
  const kind = kindOf(file);
  if (kind === 'text') return <TextPreview file={file} />;
  if (kind === 'image') return <Picture key={isFullSize} file={file} isFullSize={isFullSize} />;
  if (kind === 'video' || kind === 'audio') return <Player file={file} kind={kind} />;
  return kind === 'pdf' && navigator.pdfViewerEnabled ? (
    <iframe src={contentUrl(file)} title={file.name} />
  ) : (
    <NoPreview file={file} />
  );
}

function Viewer({
  layer,
  files,
  shown,
}: {
  readonly layer: Layer;
  readonly files: readonly EntryJson[];
  readonly shown: Signal<EntryJson>;
}): VNode {
  const file = shown.value;
  const [isFullSize, setFullSize] = useState(false);
  function step(by: number): void {
    const dialog = document.getElementById(layer.id);
    if (!document.activeElement?.matches('.repeats')) dialog?.querySelector<HTMLElement>('[autofocus]')?.focus();
    setFullSize(false);
    shown.value = files.at((files.indexOf(file) + by) % files.length) ?? file;
  }
  function onKeyDown({ key, target }: KeyboardEvent): void {
    // In a player the arrows seek.
    if (!(target instanceof HTMLMediaElement) && (key === 'ArrowLeft' || key === 'ArrowRight'))
      step(key === 'ArrowLeft' ? -1 : 1);
  }
  const swiping = useSwipe(step);
  return (
    <Modal layer={layer} class="preview" aria-labelledby="preview-title" onKeyDown={onKeyDown}>
      <div class="preview-bar">
        <h2 id="preview-title">{labelOf(file)}</h2>
        {kindOf(file) === 'image' && (
          <Button
            label={t.fullSize}
            run={() => setFullSize(!isFullSize)}
            aria-pressed={isFullSize}
            icon="zoom"
            look="icon"
          />
        )}
        {files.length > 1 && <Button label={t.previous} run={() => step(-1)} icon="left" look="icon" class="repeats" />}
        {files.length > 1 && <Button label={t.next} run={() => step(1)} icon="right" look="icon" class="repeats" />}
        <Button label={t.download} run={() => download([file])} icon="download" look="icon" />
        <Button label={t.close} run={() => layer.close()} icon="close" look="icon" autofocus />
      </div>
      <p class="problem" role="alert">
        {layer.problem.value || undefined}
      </p>
      <div
        class={isFullSize ? 'stage full-size' : 'stage'}
        tabIndex={isFullSize ? 0 : undefined}
        {...(!isFullSize && swiping)}
      >
        <Preview key={file.path} file={file} isFullSize={isFullSize} />
      </div>
    </Modal>
  );
}

/** Resolves to the file that was shown last. */
export async function openPreview(files: readonly EntryJson[], first: EntryJson): Promise<EntryJson> {
  const shown = signal(first);
  await openLayer((layer) => <Viewer layer={layer} files={files} shown={shown} />);
  return shown.value;
}
