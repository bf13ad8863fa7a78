import { BusyError, type Claim } from '../contention.ts';
import type { Context, Endpoint } from '../context.ts';
import { Crash, envelope, json, NOT_FOUND, Refusal, type Reply, refused, WRONG_METHOD } from '../http/reply.ts';
import { type Request, readForm } from '../http/request.ts';
import { cleanPath } from '../paths.ts';
import type { Account, ExpiryPattern } from '../store/records.ts';
import { readLink } from './links.ts';

/** Serves one request below `/api/v2/`: signs it in, runs its handler, and wraps the outcome in the envelope. */
export async function callApi(context: Context, request: Request, name: string): Promise<Reply> {
  const { store, personality } = context;
  const endpoint: Endpoint | undefined = Object.hasOwn(personality.endpoints, name)
    ? personality.endpoints[name]
    : undefined;
  if (!endpoint) return NOT_FOUND;
  if (endpoint.method !== request.method && (personality.strict || name !== 'dispatcher')) return WRONG_METHOD;
  const fields: URLSearchParams = request.method === 'POST' ? await readForm(request) : request.query;

  let email = '';
  try {
    if (fields.has('weblink') && (name === 'folder' || (name === 'file' && personality.strict))) {
      return envelope(200, readLink(context, name, fields));
    }
    // To a call that only reads, a busy database is a token that cannot be found (T14).
    if (!endpoint.writes && context.faults.takeBusy(name)) return expired('forbidden');
    const session = store.accounts.session(request.query.get('access_token'));
    if (typeof session === 'string') return expired(session);
    const account: Account = store.accounts.byId(session.accountId);
    email = account.email;
    if (name === 'tokens/csrf') return envelope(200, { token: session.csrf }, email);
    if (personality.strict && request.message.headers['x-csrf-token'] !== session.csrf) return expired('csrf');

    const body: unknown = await context.contention.run(name, (claim: Claim) =>
      endpoint.handle({ context, store, account, tree: store.tree(account.id), fields, claim }),
    );
    return envelope(200, body, email);
  } catch (error) {
    if (error instanceof Refusal) return refused(error, email);
    if (error instanceof BusyError) return busy(name, fields, email);
    if (error instanceof Crash) return 'drop';
    throw error;
  }
}

/** Specification, section 1.5. */
function expired(pattern: ExpiryPattern): Reply {
  if (pattern === 'csrf') return envelope(200, 'token');
  return pattern === 'session' ? json(403, { error: 'NOT/AUTHORIZED' }) : envelope(403, 'user');
}

/** Each endpoint passes a busy database off as something else (T14). */
function busy(name: string, fields: URLSearchParams, email: string): Reply {
  switch (name) {
    case 'file/remove':
      return envelope(200, cleanPath(fields.get('home') ?? ''), email);
    case 'folder/add':
      return refused(new Refusal(400, 'invalid'), email);
    case 'file/rename':
    case 'file/move':
    case 'file/copy':
      return refused(new Refusal(400, 'not_exists'), email);
    default:
      return refused(new Refusal(500, 'unknown'), email);
  }
}
