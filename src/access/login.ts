import { isUtf8 } from 'node:buffer';
import { TuchaClient, TuchaError, type TuchaServer, TuchaSession } from '../tucha/index.ts';
import type { Holders, Standing } from './holders.ts';

export interface Login {
  /** The user name as typed, without surrounding spaces or a Windows domain. */
  readonly email: string;
  readonly password: string;
}

/** Tokens outlive a password change (T13), so a session's password is checked with Tucha again after this time. */
export const RECHECK_MS = 15 * 60_000;

const MAX_EMAIL_LENGTH = 320;
const MAX_PASSWORD_LENGTH = 1024;

/** RFC 7617 leaves the encoding open: most clients send UTF-8, and older ones Latin-1. */
function decode(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

export function parseBasic(authorization: string): { name: string; password: string } | undefined {
  const encoded = /^basic +([a-z0-9+/]+=*)$/i.exec(authorization)?.[1];
  const bytes = Buffer.from(encoded ?? '', 'base64');
  const colon = bytes.indexOf(':');
  if (colon === -1) return undefined;
  return { name: decode(bytes.subarray(0, colon)), password: decode(bytes.subarray(colon + 1)) };
}

/** Undefined if the header holds no usable Basic credentials, as with Office's empty `Bearer`. */
export function parseLogin(authorization: string): Login | undefined {
  const { name = '', password = '' } = parseBasic(authorization) ?? {};
  const email = name.slice(name.lastIndexOf('\\') + 1).trim();
  if (email === '' || email.length > MAX_EMAIL_LENGTH || password.length > MAX_PASSWORD_LENGTH) return undefined;
  return { email, password };
}

/**
 * The spellings of an email to try, in order. Tucha's emails are case-sensitive (T13), so the typed spelling goes
 * first: it may be a separate account.
 */
export function spellingsOf(email: string): string[] {
  return [...new Set([email, email.toLowerCase()])];
}

/**
 * Whether the allow-list, if any, admits the account. Emails must match exactly, as accounts that differ in case are
 * different people. Domains ignore case.
 */
export function isAllowed(account: string, allowList: readonly string[] | undefined): boolean {
  const matches = (entry: string): boolean =>
    entry.startsWith('@') ? account.toLowerCase().endsWith(entry.toLowerCase()) : entry === account;
  return allowList?.some(matches) ?? true;
}

export interface SignedIn extends Standing {
  readonly client: TuchaClient;
}

/**
 * Signs in to the first of the accounts that accepts the password, or resolves to undefined if none does. Other
 * failures are thrown, so that they never become a 401.
 */
export async function signIn(
  { server, holders }: { readonly server: TuchaServer; readonly holders?: Holders },
  accounts: readonly string[],
  password: string,
): Promise<SignedIn | undefined> {
  for (const email of accounts) {
    let first: Standing | undefined;
    // The client signs in again when its token expires. That must fail if the email now belongs to another account.
    const vouch = async (fresh: TuchaSession, token: string): Promise<void> => {
      const current = (await holders?.admit(new TuchaClient(fresh), token, password)) ?? {
        accountId: '',
        generation: 0,
      };
      first ??= current;
      if (current.accountId !== first.accountId) throw new TuchaError('token', 'bad_credentials');
    };
    const client = new TuchaClient(new TuchaSession(server, email, password, vouch));
    try {
      await client.signIn();
      return { client, ...(first as Standing) };
    } catch (error) {
      if (!(error instanceof TuchaError && error.code === 'bad_credentials')) throw error;
    }
  }
  return undefined;
}
