import { describe, OWN_HEADERS } from '../api.ts';
import { hasStatus, RequestError } from '../errors.ts';
import type { FolderMaker } from '../files/folder-maker.ts';
import { absolute } from '../urls.ts';

/** One file on its way up. */
export interface Job {
  readonly file: File;
  readonly path: string;
  /** Absent for a drop folder, which takes whole files and tells nothing. */
  readonly folders?: FolderMaker;
  overwrite: boolean;
  /** For a drop folder, which by this knows the file when it is sent again. */
  readonly key?: string;
  state: 'waiting' | 'sending' | 'reconnecting' | 'done' | 'failed' | 'cancelled';
  /** Bytes. */
  sent: number;
  error?: unknown;
  controller?: AbortController;
  /** The gateway has all that it needs to make the file, so it is too late to cancel. */
  isSaving?: boolean;
  /** The request that makes the file went out and no clear answer came, so the file may be there. */
  inDoubt?: boolean;
  /** Names the parts of a large file on the gateway. */
  uploadId?: string;
}

export function modifiedSeconds({ file }: Job): number {
  return Math.max(0, Math.floor(file.lastModified / 1000));
}

/** Whether a request whose answer was lost has made the file. */
export async function hasArrived(job: Job, signal: AbortSignal): Promise<boolean> {
  const entry = await describe(job.path, signal).catch((error) => {
    if (!hasStatus(error, 404)) throw error;
  });
  return entry?.size === job.file.size && Date.parse(entry.modified) === modifiedSeconds(job) * 1000;
}

/** The connection or a proxy failed, or Tucha is busy: the same request may work later. */
export function isTransient(error: unknown): boolean {
  return hasStatus(error, 0, 408, 429, 502, 503, 504);
}

/**
 * Awaits the request that makes the file. A repeat, which a browser may send unasked, is refused if the first one
 * worked: that is no failure.
 */
export async function commit(job: Job, request: Promise<unknown>, signal: AbortSignal): Promise<void> {
  try {
    await request;
  } catch (error) {
    if (hasStatus(error, 404, 412) && (await hasArrived(job, signal))) return;

    throw error;
  }
}

export interface PutOptions {
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  readonly onProgress: (bytes: number) => void;
}

/** `fetch` cannot tell how much of a body has gone. */
export function put(url: string, body: Blob, { headers = {}, signal, onProgress }: PutOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = (): void => request.abort();
    request.open('PUT', absolute(url));
    for (const [name, value] of Object.entries({ ...OWN_HEADERS, ...headers })) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.upload.onload = () => onProgress(body.size);
    request.onloadend = () => {
      signal.removeEventListener('abort', abort);
      const { status, responseText } = request;
      if (status >= 200 && status < 300) resolve();
      else if (signal.aborted) reject(signal.reason);
      else reject(new RequestError({ status, body: responseText, header: (name) => request.getResponseHeader(name) }));
    };
    signal.addEventListener('abort', abort);
    request.send(body);
  });
}

/** `randomUUID` needs HTTPS. */
export function randomId(): string {
  return crypto.getRandomValues(new BigUint64Array(2)).join('-');
}
