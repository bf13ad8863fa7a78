import type { HTMLAttributes } from 'preact';
import { useState } from 'preact/hooks';
import { childOf } from '../../drive/paths.ts';
import { announceChange } from '../changes.ts';
import { PageError } from '../errors.ts';
import { placeAsking } from '../files/clashes.ts';
import { FolderMaker } from '../files/folder-maker.ts';
import { t } from '../text/index.ts';
import { act } from '../ui/act.ts';
import type { Job } from './job.ts';
import { uploads } from './queue.ts';

/** A chosen file or folder. The paths in it start below it, so a file's own is empty. */
interface Source {
  readonly name: string;
  readonly kind: 'file' | 'folder';
  readonly files: { readonly path: string; readonly file: File }[];
  readonly emptyFolders: string[];
}

async function upload(sources: readonly Source[], folder: string): Promise<void> {
  const folders = new FolderMaker(folder);
  const placements = await placeAsking(sources, await folders.ensure(folder));
  const jobs = placements.flatMap(({ item, name, overwrite }) =>
    item.files.map(
      ({ path, file }): Job => ({
        file,
        path: childOf(folder, name) + path,
        folders,
        overwrite,
        state: 'waiting',
        sent: 0,
      }),
    ),
  );
  uploads.add(jobs);
  const emptyFolders = placements.flatMap(({ item, name }) =>
    item.emptyFolders.map((path) => childOf(folder, name) + path),
  );
  for (const path of emptyFolders) await folders.ensure(path);
  if (emptyFolders.length > 0) announceChange();
}

function fileSource(file: File): Source {
  return { name: file.name, kind: 'file', files: [{ path: '', file }], emptyFolders: [] };
}

function folderSource(chosen: readonly File[]): Source {
  const name = chosen[0]?.webkitRelativePath.split('/')[0] ?? '';
  const files = chosen.map((file) => ({ path: file.webkitRelativePath.slice(name.length), file }));
  return { name, kind: 'folder', files, emptyFolders: [] };
}

/** `take` is run as an action. A browser tells of an empty folder as of no choice. */
export function chooseFiles(isFolder: boolean, take: (files: readonly File[]) => unknown): void {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: true,
    webkitdirectory: isFolder,
  });
  input.onchange = () => act(input, () => take([...(input.files ?? [])]));
  input.click();
}

export function chooseAndUpload(folder: string, what: 'files' | 'folder'): void {
  chooseFiles(what === 'folder', async (files) => {
    if (what === 'files') return upload(files.map(fileSource), folder);
    if (files.length === 0) throw new PageError(t.emptyFoldersLeftOut);
    await upload([folderSource(files)], folder);
    uploads.remark.value = t.emptyFoldersLeftOut;
  });
}

async function collect(entry: FileSystemEntry, path: string, source: Source): Promise<void> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    source.files.push({ path, file });
    return;
  }
  // A reader gives a hundred entries at a time, then none.
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  for (let count = 0; ; ) {
    const children = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    count += children.length;
    if (count === 0) source.emptyFolders.push(path);
    if (children.length === 0) return;
    await Promise.all(children.map((child) => collect(child, `${path}/${child.name}`, source)));
  }
}

async function droppedSource(item: DataTransferItem): Promise<Source[]> {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  if (!entry?.isDirectory) return file ? [fileSource(file)] : [];
  const source: Source = { name: entry.name, kind: 'folder', files: [], emptyFolders: [] };
  await collect(entry, '', source).catch(() => {
    throw new PageError(t.unreadableFolder(entry.name));
  });
  return [source];
}

/** The attributes of an element that uploads what is dropped on it. */
export function useDrops(
  className: string,
  folder: string,
  mayAdd: boolean,
): HTMLAttributes<HTMLDivElement> & { 'data-drop-hint': string } {
  const [isOver, setOver] = useState(false);
  return {
    class: isOver ? `${className} dropping` : className,
    'data-drop-hint': t.dropToUpload,
    onDragOver: ({ dataTransfer }) => setOver(mayAdd && (dataTransfer?.types.includes('Files') ?? false)),
    onDragLeave: ({ currentTarget, relatedTarget }) =>
      currentTarget.contains(relatedTarget as Node | null) || setOver(false),
    onDrop({ dataTransfer }) {
      setOver(false);
      // The items can be read only while this event lasts.
      const reading = [...(dataTransfer?.items ?? [])].filter(({ kind }) => kind === 'file').map(droppedSource);
      if (mayAdd && reading.length > 0)
        void act(reading, async () => upload((await Promise.all(reading)).flat(), folder));
    },
  };
}
