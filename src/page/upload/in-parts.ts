import { RESERVED_FOLDER } from '../../drive/paths.ts';
import { request, transferHeaders } from '../api.ts';
import { hasStatus } from '../errors.ts';
import { recall, remember } from '../preferences.ts';
import { session } from '../session.ts';
import { urlOf } from '../urls.ts';
import type { Job } from './job.ts';
import { commit, hasArrived, modifiedSeconds, put, randomId } from './job.ts';

/** Nextcloud's chunked upload: parts named by their offsets go into a folder, and a MOVE of its `.file` joins them. */

export const PART_BYTES = 8 * 1024 * 1024;
const MOST_PARTS = 10_000;

/** The same file, chosen again after the page was closed, finds its parts under this key. */
function keyOf({ path, file }: Job): string {
  return `upload:${JSON.stringify([session.account, session.base, path, file.size, file.lastModified])}`;
}

function folderOf(id: string): string {
  return `${RESERVED_FOLDER}/dav/uploads/me/${id}`;
}

/** The names of the parts that the gateway has, or undefined if it has no such upload. It keeps only whole parts. */
async function partsOf(id: string, signal: AbortSignal): Promise<Set<string> | undefined> {
  try {
    const xml = await request('PROPFIND', urlOf(folderOf(id)), { headers: { Depth: '1' }, signal });
    return new Set(xml.match(/\d+-\d+(?=<\/\w+:href>)/g));
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

async function begin(job: Job, signal: AbortSignal): Promise<string> {
  const id = `page-${randomId()}`;
  // The destination says whose quota counts.
  const headers = { ...transferHeaders(job.path, job.overwrite), 'OC-Total-Length': String(job.file.size) };
  await request('MKCOL', urlOf(folderOf(id)), { headers, signal });
  remember(keyOf(job), id);
  return id;
}

async function sendMissingParts(job: Job, signal: AbortSignal, onProgress: (bytes: number) => void): Promise<void> {
  const { file } = job;
  const known = job.uploadId ?? recall(keyOf(job));
  const there = known === undefined ? undefined : await partsOf(known, signal);
  if (!there && job.inDoubt && (await hasArrived(job, signal))) return;
  job.uploadId = there && known ? known : await begin(job, signal);
  const folder = folderOf(job.uploadId);
  const partBytes = Math.max(PART_BYTES, Math.ceil(file.size / MOST_PARTS));
  for (let start = 0; start < file.size; start += partBytes) {
    const part = file.slice(start, start + partBytes);
    const name = `${start}-${start + part.size - 1}`;
    if (there?.has(name)) continue;
    await put(urlOf(`${folder}/${name}`), part, { signal, onProgress: (bytes) => onProgress(start + bytes) });
  }
  job.isSaving = true;
  onProgress(file.size);
  const headers = {
    ...transferHeaders(job.path, job.overwrite),
    'OC-Total-Length': String(file.size),
    'X-OC-Mtime': String(modifiedSeconds(job)),
  };
  await commit(job, request('MOVE', urlOf(`${folder}/.file`), { headers, signal }), signal);
}

/** Sends the parts that the gateway lacks, then has it join them. */
export async function sendInParts(job: Job, signal: AbortSignal, onProgress: (bytes: number) => void): Promise<void> {
  await sendMissingParts(job, signal, onProgress);
  remember(keyOf(job), undefined);
}

export function discardParts(job: Job): void {
  if (job.uploadId === undefined) return;
  // If this fails, the parts expire by themselves.
  request('DELETE', urlOf(folderOf(job.uploadId))).catch(() => {});
  job.uploadId = undefined;
  remember(keyOf(job), undefined);
}
