import { nameOf, OFFICE_LINKS_FOLDER, rebase } from '../drive/paths.ts';
import type { Exchange } from '../http/exchange.ts';
import { encodePath } from '../http/paths.ts';
import { appPasswordOf, type Credentials } from './credentials.ts';
import type { Session } from './sessions.ts';

/** A working day: Office saves through the link for as long as the document is open. */
const LINK_LIFE_MS = 8 * 3_600_000;

/**
 * Creates a URL for one file that needs no sign-in. The link has at most the session's rights, and ends with the
 * session's app password, if any.
 */
export async function createOfficeLink(
  { drive, origin, base }: Exchange,
  session: Session,
  credentials: Credentials,
  { path, isReadOnly }: { readonly path: string; readonly isReadOnly?: boolean },
): Promise<{ readonly url: string; readonly expires: string }> {
  const { scope, account } = drive;
  const maker = appPasswordOf(session.grant);
  const makerExpires = maker ? session.grant?.credential.expires : undefined;
  const name = nameOf(path);
  const own = scope.right === 'append-only' && scope.exempt?.(path) ? 'read-write' : scope.right;
  const right = isReadOnly ? 'read-only' : own;
  const expires = Math.min(credentials.now() + LINK_LIFE_MS, makerExpires ?? Number.POSITIVE_INFINITY);
  const { secret } = await credentials.create(
    { kind: 'link', account, name, root: rebase(path, '/', scope.root), ...(await drive.pin(path)), right, expires },
    { password: session.password, maker },
  );
  const url = origin + base + encodePath(`${OFFICE_LINKS_FOLDER}/${secret}/${name}`);
  return { url, expires: new Date(expires).toISOString() };
}
