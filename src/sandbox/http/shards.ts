import { BusyError, type Claim } from '../contention.ts';
import type { Context } from '../context.ts';
import { cleanPath } from '../paths.ts';
import type { Account, TreeNode } from '../store/records.ts';
import { mediaType, sendContent } from './content.ts';
import { BAD_REQUEST, NOT_FOUND, type Reply, SERVER_ERROR, text, UNAUTHORIZED } from './reply.ts';
import { decode, type Request } from './request.ts';

const PRESET = /^xw([12]|[12]\d)$/;

function shardAccount({ store, personality }: Context, { query }: Request): Account | undefined {
  const session = store.accounts.session(query.get('token'));
  if (typeof session === 'string' || (personality.strict && query.get('client_id') !== 'cloud-win')) return undefined;
  return store.accounts.byId(session.accountId);
}

export async function upload(context: Context, request: Request): Promise<Reply> {
  const account = shardAccount(context, request);
  if (!account) return UNAUTHORIZED;
  const { blobs } = context.store;
  const hash = await blobs.receive(request.message, account.fileSizeLimit || Number.POSITIVE_INFINITY);
  if (hash === undefined) return text(413, 'File too large\n');
  try {
    await context.contention.run('upload', (claim: Claim): void => {
      claim();
      blobs.retain(hash);
    });
  } catch (error) {
    // The blob stays on disk, where `file/add` finds it (T14).
    if (error instanceof BusyError) return SERVER_ERROR;
    throw error;
  }
  return text(200, hash);
}

export function download(context: Context, request: Request, path: string): Reply {
  if (request.message.headers['user-agent']?.includes('Mozilla')) return text(403, 'Forbidden\n');
  return sendFile(context, request, path, () => true);
}

/** The image itself stands in for every size. */
export function thumbnail(context: Context, request: Request, rest: string): Reply {
  const [preset = '', ...path] = rest.split('/');
  if (context.personality.strict && !PRESET.test(preset)) return BAD_REQUEST;
  return sendFile(context, request, path.join('/'), (node) => /^image\/(png|jpeg|gif|webp|bmp)$/.test(mediaType(node)));
}

function sendFile(context: Context, request: Request, path: string, accepts: (node: TreeNode) => boolean): Reply {
  const account = shardAccount(context, request);
  if (!account) return UNAUTHORIZED;
  const { store, personality } = context;
  // The router has decoded the path already; the real server does it again (T7).
  const home = personality.strict ? path : decode(path);
  if (home === undefined) return BAD_REQUEST;
  const node = personality.find(store, store.tree(account.id), cleanPath(home))?.node;
  return node && accepts(node) ? sendContent(context, request, node) : NOT_FOUND;
}
