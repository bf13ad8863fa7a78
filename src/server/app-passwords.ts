import { z } from 'zod';
import type { Credentials } from '../access/credentials.ts';
import { isVoid } from '../access/credentials.ts';
import { EXEMPT_RULE, isValidExempt } from '../access/exempt.ts';
import type { Session } from '../access/sessions.ts';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Drive, Right } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { Credential, Use } from '../state/index.ts';
import { idempotently } from '../web/idempotency.ts';
import { methodNotAllowed, readJson, sendJson } from '../web/json.ts';
import { time } from '../web/parameters.ts';
import { findGrantRoot } from './grant-root.ts';

export const APP_PASSWORDS_ROUTE = `${RESERVED_FOLDER}/api/app-passwords`;

/** Times are ISO 8601. `password` is there only in the answer to POST. */
export interface AppPassword {
  readonly id: string;
  readonly name: string;
  readonly root: string;
  readonly right: Right;
  readonly exempt?: string;
  readonly created: string;
  readonly expires?: string;
  readonly ended?: 'password-changed';
  readonly lastUsed?: string;
  readonly lastWrite?: string;
  readonly password?: string;
}

function text(max: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1)
    .max(max)
    .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'it may not hold control characters');
}

// Strict, because a mistyped field would grant more than was meant.
const newAppPassword = z
  .strictObject({
    name: text(100),
    root: z.string().min(1).default('/'),
    right: z.enum(['read-only', 'read-write', 'append-only']).default('read-write'),
    exempt: text(400).refine(isValidExempt, `it may have ${EXEMPT_RULE}`).optional(),
    expires: time.optional(),
  })
  .refine(({ right, exempt }) => exempt === undefined || right === 'append-only', {
    path: ['exempt'],
    message: 'it goes only with the right append-only',
  });

function iso(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

function describe(credential: Credential, { used, wrote }: Use = {}): AppPassword {
  const { id, name, root, right, exempt, created, expires } = credential;
  const ended = isVoid(credential) ? 'password-changed' : undefined;
  const times = { created: iso(created) as string, expires: iso(expires), lastUsed: iso(used), lastWrite: iso(wrote) };
  return { id, name, root, right, exempt, ...times, ended };
}

async function create(exchange: Exchange, session: Session, credentials: Credentials): Promise<AppPassword> {
  const terms = await readJson(exchange, newAppPassword);
  if (terms.expires !== undefined && terms.expires <= credentials.now()) {
    throw new HttpError(400, 'expires: that time has passed.', { code: 'time-passed' });
  }
  const root = await findGrantRoot(exchange.drive, terms.root, 'folder');
  const { account } = exchange.drive;
  const { credential, secret } = await credentials.create(
    { ...terms, ...(root !== '/' && (await exchange.drive.pin(root))), root, account, kind: 'app-password' },
    { password: session.password },
  );
  exchange.log.info({ user: account, id: credential.id, root, right: terms.right }, 'app password made');
  return { ...describe(credential), password: secret };
}

/** Lists the app passwords with the current paths of their folders. Revokes those whose folder is gone. */
async function list(drive: Drive, credentials: Credentials): Promise<AppPassword[]> {
  const listed: AppPassword[] = [];
  const uses = await credentials.usage.all();
  for (const credential of await credentials.list(drive.account, 'app-password')) {
    const { node, since } = credential;
    const root = node === undefined ? '/' : await drive.pathOf({ node, since });
    if (root === undefined) await credentials.revoke(credential);
    else listed.push(describe({ ...credential, root }, uses.get(credential.id)));
  }
  return listed;
}

/** GET lists, POST makes, and DELETE of `/ID` revokes. */
export async function serveAppPasswords(exchange: Exchange, session: Session, credentials: Credentials): Promise<void> {
  const { request, response, drive, path, log } = exchange;
  if (drive.scope.delegated) throw new HttpError(403, 'Sign in with the account’s password to manage app passwords.');
  const id = path.slice(APP_PASSWORDS_ROUTE.length + 1);
  if (id !== '') {
    if (request.method !== 'DELETE') throw methodNotAllowed('DELETE');
    const credential = (await credentials.list(drive.account, 'app-password')).find((one) => one.id === id);
    if (!credential) throw new HttpError(404, 'No app password has that id.');
    await credentials.revoke(credential);
    log.info({ user: drive.account, id }, 'app password revoked');
    response.writeHead(204).end();
  } else if (request.method === 'GET') {
    sendJson(response, 200, await list(drive, credentials));
  } else if (request.method === 'POST') {
    sendJson(response, 201, await idempotently(exchange, (asked) => create(asked, session, credentials)));
  } else {
    throw methodNotAllowed('GET', 'POST');
  }
}
