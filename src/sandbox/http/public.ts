import { findLink, listLink } from '../api/links.ts';
import type { Context } from '../context.ts';
import { sendContent } from './content.ts';
import { envelope, NOT_FOUND, type Reply, text } from './reply.ts';
import type { Request } from './request.ts';

/** A published file's bytes, or a published folder's listing. */
export function publicContent(context: Context, request: Request, link: string): Reply {
  const found = findLink(context.store, link);
  if (!found) return NOT_FOUND;
  if (found.node.type === 'file') return sendContent(context, request, found.node);
  const shard = { weblink_get: { url: `${context.externalUrl}/public/` } };
  return envelope(200, listLink(context, found, request.query), '', shard);
}

export function publicPage(context: Context, request: Request, link: string): Reply {
  if (!findLink(context.store, link)) return NOT_FOUND;
  return context.personality.publicPage?.(context) ?? publicContent(context, request, link);
}

/** A playlist whose only segment is the whole file. */
export function videoPlaylist(context: Context, _request: Request, encoded: string): Reply {
  const link: string = Buffer.from(encoded, 'base64').toString();
  if (findLink(context.store, link)?.node.type !== 'file') return NOT_FOUND;
  const shard: string = context.personality.strict ? 'weblink' : 'public';
  const lines: string[] = [
    '#EXTM3U',
    '#EXT-X-VERSION:3',
    '#EXT-X-TARGETDURATION:36000',
    '#EXT-X-MEDIA-SEQUENCE:0',
    '#EXTINF:36000,',
    `${context.externalUrl}/${shard}/${encodeURI(link)}`,
    '#EXT-X-ENDLIST',
  ];
  return text(200, `${lines.join('\n')}\n`, { 'content-type': 'application/vnd.apple.mpegurl' });
}
