import type { Context } from '../context.ts';
import { json, type Reply, text, UNAUTHORIZED } from '../http/reply.ts';
import type { Request } from '../http/request.ts';

export function shardUrls({ externalUrl, personality }: Context): Record<string, { url: string }[]> {
  const links: string = personality.strict ? '/weblink/' : '/public/';
  const paths: Record<string, string> = {
    auth: '/',
    get: '/get/',
    public_upload: '/upload/',
    stock: links,
    thumbnails: '/thumb/',
    upload: '/upload/',
    video: '/video/',
    view_direct: links,
    web: '/',
    weblink_get: links,
    weblink_thumbnails: `${links}thumb/`,
    weblink_video: '/video/',
    weblink_view: links,
  };
  return Object.fromEntries(Object.entries(paths).map(([shard, path]) => [shard, [{ url: externalUrl + path }]]));
}

/** `/d` and `/u`. */
export function plainDispatcher(context: Context, request: Request, suffix: string): Reply {
  if (typeof context.store.accounts.session(request.query.get('token')) === 'string') return UNAUTHORIZED;
  return text(200, `${context.externalUrl}/${suffix === 'd' ? 'get' : 'upload'}/ 127.0.0.1 1`);
}

export function describeServer({ externalUrl }: Context): Reply {
  return json(200, {
    api: `${externalUrl}/api/v2`,
    oauth: `${externalUrl}/token`,
    dispatcher: `${externalUrl}/api/v2/dispatcher`,
    upload: `${externalUrl}/upload`,
    download: `${externalUrl}/get`,
  });
}
