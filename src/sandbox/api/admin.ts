import type { Context } from '../context.ts';
import { envelope, type Reply } from '../http/reply.ts';
import { type Request, readForm } from '../http/request.ts';
import { randomHex } from '../store/accounts.ts';
import type { Account } from '../store/records.ts';

export async function adminLogin(context: Context, request: Request): Promise<Reply> {
  const form: URLSearchParams = await readForm(request);
  if (form.get('login') !== 'admin' || form.get('password') !== 'admin') return envelope(403, 'forbidden');
  const token: string = randomHex(32);
  context.adminTokens.add(token);
  return envelope(200, { token });
}

function isAdmin(adminTokens: Context['adminTokens'], request: Request): boolean {
  return adminTokens.has(request.message.headers.authorization?.replace(/^Bearer /, '') ?? '');
}

/** Changes an account's email or password. */
export async function editUser({ store, adminTokens, personality }: Context, request: Request): Promise<Reply> {
  if (!isAdmin(adminTokens, request)) return envelope(403, 'forbidden');
  const form: URLSearchParams = await readForm(request);
  const account: Account = store.accounts.byId(Number(form.get('id')));
  const [email, password] = [form.get('email'), form.get('password')];
  if (email && store.accounts.byEmail(email)) return envelope(400, 'exists');
  if (email) store.accounts.setEmail(account, email);
  if (password) store.accounts.setPassword(account.email, password, { revokeTokens: personality.strict });
  store.commit();
  return envelope(200, { id: account.id, email: account.email });
}

/** Never meets a busy database, so that tests can make their accounts side by side. */
export async function addUser({ store, adminTokens }: Context, request: Request): Promise<Reply> {
  if (!isAdmin(adminTokens, request)) return envelope(403, 'forbidden');
  const form: URLSearchParams = await readForm(request);
  const [email, password] = [form.get('email'), form.get('password')];
  if (!email || !password) return envelope(400, 'required');
  if (store.accounts.byEmail(email)) return envelope(400, 'exists');
  const account: Account = store.addAccount(email, password, {
    quotaBytes: Number(form.get('quota_bytes')) || undefined,
    fileSizeLimit: Number(form.get('file_size_limit')) || undefined,
    versionHistory: ['true', '1'].includes(form.get('version_history') ?? ''),
  });
  store.commit();
  return envelope(200, {
    id: account.id,
    email,
    password,
    quota_bytes: account.quotaBytes,
    bytes_used: 0,
    file_size_limit: account.fileSizeLimit,
    version_history: account.versionHistory,
    created: 0,
  });
}
