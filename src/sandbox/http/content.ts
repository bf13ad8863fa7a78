import { createReadStream, statSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { lookup } from 'mime-types';
import parseRange from 'range-parser';
import type { Context } from '../context.ts';
import type { TreeNode } from '../store/records.ts';
import { type Answer, NOT_FOUND, text } from './reply.ts';
import type { Request } from './request.ts';

export function mediaType(node: TreeNode): string {
  return lookup(node.name) || 'application/octet-stream';
}

/** Streams a file's blob. The length is the blob's, whatever size the node claims (T4, T5). */
export function sendContent(context: Context, request: Request, node: TreeNode | undefined): Answer {
  if (node?.hash === undefined) return NOT_FOUND;
  const { blobs } = context.store;
  const hash: string = node.hash;
  const path: string = blobs.path(hash, node.size);
  const stored = statSync(path, { throwIfNoEntry: false })?.size;
  if (stored === undefined) return NOT_FOUND;
  const caughtHalfWritten: boolean = blobs.isBeingRewritten(hash);
  const size: number = caughtHalfWritten ? Math.floor(stored / 2) : stored;

  const headers: OutgoingHttpHeaders = {
    'content-type': mediaType(node),
    'last-modified': new Date(node.mtime * 1000).toUTCString(),
  };
  let range: { start: number; end: number } | undefined;
  if (!context.personality.strict) {
    headers['accept-ranges'] = 'bytes';
    const header = request.message.headers.range;
    const ranges = header && size > 0 ? parseRange(size, header) : [];
    if (typeof ranges === 'number') return text(416, 'Invalid range\n', { 'content-range': `bytes */${size}` });
    // Several ranges get the whole file, as HTTP allows.
    if (ranges.length === 1) range = ranges[0];
  }
  if (size === 0) return { status: 200, headers, body: '' };
  const { start, end } = range ?? { start: 0, end: size - 1 };
  if (range) headers['content-range'] = `bytes ${start}-${end}/${size}`;
  headers['content-length'] = end - start + 1;

  async function* chunks(): AsyncGenerator<Buffer> {
    let left: number = end - start + 1;
    for await (const chunk of createReadStream(path, { start, end, highWaterMark: 2 ** 18 })) {
      if (!caughtHalfWritten && blobs.isBeingRewritten(hash)) break;
      left -= chunk.length;
      yield chunk;
    }
    // Failing closes the connection; a client would otherwise wait for the rest for ever.
    if (left > 0) throw new Error('The blob changed during the download');
  }
  return { status: range ? 206 : 200, headers, body: Readable.from(chunks(), { objectMode: false }) };
}
