import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { addUser, adminLogin, editUser } from '../api/admin.ts';
import { callApi } from '../api/call.ts';
import { describeServer, plainDispatcher } from '../api/dispatcher.ts';
import { grantToken } from '../api/token.ts';
import type { Context } from '../context.ts';
import { publicContent, publicPage, videoPlaylist } from './public.ts';
import { BAD_REQUEST, NOT_FOUND, type Reply, text, WRONG_METHOD } from './reply.ts';
import { parseRequest, type Request } from './request.ts';
import { download, thumbnail, upload } from './shards.ts';

interface Route {
  /** The first group is passed to the handler. */
  readonly pattern: RegExp;
  readonly method?: string;
  /** What faults call it. Default: the first group. */
  readonly name?: string;
  readonly handle: (context: Context, request: Request, rest: string) => Reply | Promise<Reply>;
}

const ROUTES: readonly Route[] = [
  { pattern: /^\/api\/v2\/(.+?)\/?$/, handle: callApi },
  { pattern: /^\/upload\/?$/, method: 'PUT', name: 'upload', handle: upload },
  { pattern: /^\/get(\/.*)$/s, method: 'GET', name: 'download', handle: download },
  { pattern: /^\/thumb\/(.*)$/s, method: 'GET', name: 'thumbnail', handle: thumbnail },
  { pattern: /^\/(token)$/, method: 'POST', handle: grantToken },
  { pattern: /^\/([du])$/, method: 'GET', handle: plainDispatcher },
  { pattern: /^\/public\/(.*)$/s, method: 'GET', name: 'public', handle: publicPage },
  { pattern: /^\/weblink\/(.*)$/s, method: 'GET', name: 'public', handle: publicContent },
  { pattern: /^\/video\/0p\/(.+)\.m3u8$/, method: 'GET', name: 'video', handle: videoPlaylist },
  { pattern: /^\/(admin\/login)$/, method: 'POST', handle: adminLogin },
  { pattern: /^\/(admin\/user\/add)$/, method: 'POST', handle: addUser },
  { pattern: /^\/(admin\/user\/edit)$/, method: 'POST', handle: editUser },
  { pattern: /^(\/)$/, method: 'GET', handle: describeServer },
];

/** Finds a request's handler, and plays any failure that is planned for it. */
export async function route(context: Context, message: IncomingMessage): Promise<Reply> {
  const request = parseRequest(message);
  if (!request) return BAD_REQUEST;
  for (const { pattern, method, name, handle } of ROUTES) {
    const match = pattern.exec(request.path);
    if (!match) continue;
    if (method && method !== request.method) return WRONG_METHOD;
    const rest: string = match[1] ?? '';
    const failure = context.faults.takeFailure(name ?? rest);
    if (failure === 'refuse') return text(503, 'Service unavailable\n');
    if (failure === 'drop' || failure === 'hang') return failure;
    if (failure === 'late') {
      const { headers } = message;
      const held = Object.assign(Readable.from(await message.toArray()), { headers }) as IncomingMessage;
      context.faults.late.push(() => handle(context, { ...request, message: held }, rest));
      return 'drop';
    }
    const reply: Reply = await handle(context, request, rest);
    return failure === 'lose-answer' ? 'drop' : reply;
  }
  return NOT_FOUND;
}
