import { BusyError, type Claim } from '../contention.ts';
import type { Context } from '../context.ts';
import { json, type Reply } from '../http/reply.ts';
import { type Request, readForm } from '../http/request.ts';
import { randomHex, TOKEN_SECONDS } from '../store/accounts.ts';
import type { Session } from '../store/records.ts';

/** The OAuth password grant. */
export async function grantToken(context: Context, request: Request): Promise<Reply> {
  const { accounts } = context.store;
  const form: URLSearchParams = await readForm(request);
  const deny = (error: string, code: number, description: string): Reply => {
    const reason = { error, error_code: code, error_description: description };
    // The real server says no with HTTP 200 (T13).
    if (context.personality.strict) return json(400, reason);
    return json(200, { expires_in: 0, refresh_token: '', access_token: '', ...reason });
  };
  const invalid: Reply = deny('invalid_grant', 4, 'Invalid credentials');

  if (form.get('client_id') !== 'cloud-win') return deny('invalid_client', 2, 'Unknown client_id');
  if (form.get('grant_type') !== 'password') return deny('unsupported_grant_type', 3, 'Use the password grant');
  const account = accounts.byEmail(form.get('username') ?? '');
  if (!account || account.password !== form.get('password')) return invalid;
  try {
    const session: Session = await context.contention.run('token', (claim: Claim): Session => {
      claim();
      return accounts.signIn(account);
    });
    return json(200, {
      expires_in: TOKEN_SECONDS,
      refresh_token: randomHex(32),
      access_token: session.token,
      error: '',
      error_code: 0,
      error_description: '',
    });
  } catch (error) {
    // A token that cannot be saved looks exactly like a wrong password (T14).
    if (error instanceof BusyError) return invalid;
    throw error;
  }
}
