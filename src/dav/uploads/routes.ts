import { namesOf, parentOf } from '../../drive/paths.ts';
import { HttpError, NOT_FOUND } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { byteCountOf, headerOf } from '../../http/headers.ts';
import { sendEmpty } from '../../http/send.ts';
import { lengthHeaderOf } from '../clients/finder.ts';
import { depthOf } from '../headers.ts';
import { assertWholeBody } from '../methods/put.ts';
import { hrefOf, resolveUrl } from '../urls.ts';
import { propstatXml, responseXml, sendMultistatus } from '../xml/multistatus.ts';
import { assemble } from './assemble.ts';
import { type Part, placeOf } from './parts.ts';
import { DISK_FULL, type UploadStore } from './store.ts';
import type { ResumableUpload } from './upload.ts';

const WHOLE_FILE = '.file';

const NO_UPLOAD = new HttpError(404, 'There is no such upload on this gateway. It may have expired: start it again.');
const OVER_QUOTA = new HttpError(507, 'The Tucha account has no room for this, with its other unfinished uploads.', {
  code: 'no-room-with-uploads',
});

function takesOnly(methods: string, message: string = `This address takes ${methods}.`): HttpError {
  return new HttpError(405, message, { headers: { Allow: methods } });
}

/**
 * Serves Nextcloud's chunked uploads: `USER/ID` is an upload, and `USER/ID/NAME` is a part. `USER` is ignored, as the
 * sign-in decides the owner.
 */
export async function serveUploads(exchange: Exchange, store: UploadStore, path: string): Promise<void> {
  const { request, drive } = exchange;
  const [, id, name, ...rest] = namesOf(path);
  if (id === undefined || rest.length > 0) throw NOT_FOUND;
  if (drive.scope.right === 'read-only') throw new HttpError(403, 'This sign-in may only read.', { code: 'read-only' });
  try {
    const upload = await store.find(drive, id);
    if (request.method === 'MKCOL' && name === undefined) return await start(exchange, store, id, upload);
    if (!upload) throw NO_UPLOAD;
    await (name === undefined ? serveUpload(exchange, store, upload) : servePart(exchange, store, upload, name));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // ENOENT means that the upload was cancelled, and its folder removed, while a part was arriving.
    throw code === 'ENOSPC' || code === 'EDQUOT' ? DISK_FULL : code === 'ENOENT' ? NO_UPLOAD : error;
  }
}

/**
 * Returns a function that throws if the account's unfinished uploads plus `more` bytes exceed its quota or the
 * gateway's disk. A guest may use half the disk, as Tucha does not reveal the free space of a share's owner.
 */
async function roomCheck({ drive }: Exchange, store: UploadStore): Promise<(more: number) => void> {
  const [{ total, used }, isGuest, diskRoom] = await Promise.all([
    drive.space(),
    drive.writesInShares(),
    store.diskRoom(),
  ]);
  const before = store.bytesOf(drive);
  return (more) => {
    const bytes = store.bytesOf(drive) + more;
    if (bytes > Math.max(total - used, isGuest ? (diskRoom + before) / 2 : 0)) throw OVER_QUOTA;
    if (bytes - before > diskRoom) throw DISK_FULL;
  };
}

/** Checks the quota early, if the client names the destination in advance and it is not in a share. */
async function assertFitsDestination(exchange: Exchange, size: number): Promise<void> {
  const { request, drive } = exchange;
  const path = resolveUrl(exchange, headerOf(request, 'destination') ?? '');
  if (path === undefined || (await drive.stat(parentOf(path)))?.share) return;
  const { total, used } = await drive.space();
  if (size > total - used) throw OVER_QUOTA;
}

async function start(
  exchange: Exchange,
  store: UploadStore,
  id: string,
  existing: ResumableUpload | undefined,
): Promise<void> {
  const total = byteCountOf(exchange.request, 'OC-Total-Length');
  if (!existing && total !== undefined) {
    await assertFitsDestination(exchange, total);
    (await roomCheck(exchange, store))(total);
  }
  if (!(await store.create(exchange.drive, id))) throw takesOnly('PROPFIND, DELETE', 'This upload has begun already.');
  sendEmpty(exchange.response, 201);
}

async function serveUpload(exchange: Exchange, store: UploadStore, upload: ResumableUpload): Promise<void> {
  const { request, response, path } = exchange;
  if (request.method === 'PROPFIND') {
    const href = hrefOf(exchange, path, 'folder');
    const own = responseXml(href, propstatXml('<d:resourcetype><d:collection/></d:resourcetype>', 200));
    const parts = depthOf(request) === '0' ? [] : [...upload.parts.values()];
    return sendMultistatus(response, own + parts.map((part) => partXml(href + part.name, part)).join(''));
  }
  if (request.method !== 'DELETE') throw takesOnly('PROPFIND, DELETE');
  upload.assertNotAssembling();
  await store.remove(upload);
  sendEmpty(response, 204);
}

async function servePart(exchange: Exchange, store: UploadStore, upload: ResumableUpload, name: string): Promise<void> {
  const { request, response, path } = exchange;
  if (name === WHOLE_FILE) {
    if (request.method !== 'MOVE') throw takesOnly('MOVE');
    return assemble(exchange, store, upload);
  }
  if (request.method === 'PUT') return putPart(exchange, store, upload, name);
  const part = upload.parts.get(name);
  if (!part) throw NOT_FOUND;
  if (request.method === 'PROPFIND') return sendMultistatus(response, partXml(hrefOf(exchange, path, 'file'), part));
  if (request.method !== 'DELETE') throw takesOnly('PUT, PROPFIND, DELETE');
  upload.assertNotAssembling();
  await upload.removePart(name);
  sendEmpty(response, 204);
}

/** Stores one part. Checksum and time headers are ignored, as rclone sends the whole file's values with each part. */
async function putPart(exchange: Exchange, store: UploadStore, upload: ResumableUpload, name: string): Promise<void> {
  const { request, response } = exchange;
  assertWholeBody(request);
  const place = placeOf(name);
  if (!place)
    throw new HttpError(
      400,
      'Name a part by its first and last byte, as in "0-1023", by its number, or by its offset in 16 digits.',
    );
  const announced = byteCountOf(request, lengthHeaderOf(request));
  const size = place.size ?? announced;
  if (announced !== undefined && announced !== size) throw new HttpError(400, `This part must have ${size} bytes.`);
  upload.assertNotAssembling();
  const assertRoom = await roomCheck(exchange, store);
  const replaced = upload.parts.get(name)?.size ?? 0;
  await upload.receive(
    name,
    size,
    () => exchange.body(),
    () => assertRoom(-replaced),
  );
  await exchange.onStored?.();
  sendEmpty(response, 201);
}

function partXml(href: string, { size }: Part): string {
  return responseXml(href, propstatXml(`<d:resourcetype/><d:getcontentlength>${size}</d:getcontentlength>`, 200));
}
