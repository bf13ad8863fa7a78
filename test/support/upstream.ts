import { randomUUID } from 'node:crypto';
import { type Sandbox, type SandboxOptions, startSandbox } from '../../src/sandbox/index.ts';
import { type Answer, Client, form, type UserSettings } from './direct-client.ts';

export type UpstreamKind = 'sandbox' | 'paper' | 'tucha';

const TUCHA_URL = process.env.TUCHA_TEST_URL?.replace(/\/+$/, '');

/** The sandbox's two personalities, and a throw-away real Tucha if `TUCHA_TEST_URL` names one. */
export const UPSTREAMS: UpstreamKind[] = TUCHA_URL ? ['sandbox', 'paper', 'tucha'] : ['sandbox', 'paper'];
/** For what is too slow to run on each: the real Tucha if there is one, else the sandbox that has its faults. */
export const BEST_UPSTREAM: UpstreamKind = TUCHA_URL ? 'tucha' : 'sandbox';

export interface Upstream {
  readonly kind: UpstreamKind;
  readonly url: string;
  /** Absent for a real Tucha. */
  readonly sandbox?: Sandbox;
  /** A new account, signed in to Tucha's own API. */
  newUser(settings?: UserSettings & { email?: string; password?: string }): Promise<Client>;
  /** As Tucha's administrator. The client keeps its token. */
  editUser(user: Client, fields: { email?: string; password?: string }): Promise<void>;
  close(): Promise<void>;
}

export async function startUpstream(kind: UpstreamKind, options: SandboxOptions = {}): Promise<Upstream> {
  const personality = kind === 'paper' ? 'paper' : 'real';
  const sandbox = kind === 'tucha' ? undefined : await startSandbox({ personality, ...options });
  const url = sandbox?.url ?? (TUCHA_URL as string);
  if (!['127.0.0.1', 'localhost', '[::1]'].includes(new URL(url).hostname)) {
    throw new Error('TUCHA_TEST_URL must be on loopback: the tests load and damage that server.');
  }

  async function admin(route: string, fields: Record<string, string | number>, token = ''): Promise<Answer> {
    const init = { method: 'POST', body: form(fields), headers: { authorization: `Bearer ${token}` } };
    const answer = (await (await fetch(`${url}/admin/${route}`, init)).json()) as Answer;
    if (answer.status !== 200) throw new Error(`Tucha refused admin/${route}: ${JSON.stringify(answer.body)}`);
    return answer.body;
  }

  async function asAdmin(route: string, fields: Record<string, string | number>): Promise<Answer> {
    const { token } = await admin('login', { login: 'admin', password: process.env.TUCHA_TEST_ADMIN ?? 'admin' });
    return admin(route, fields, token);
  }

  const ids = new WeakMap<Client, number>();
  return {
    kind,
    url,
    sandbox,
    async newUser({ email = `${randomUUID()}@example.com`, password = 'pw', ...settings } = {}) {
      const { quotaBytes, fileSizeLimit = 0, versionHistory = false } = settings;
      const limits = { file_size_limit: fileSizeLimit, ...(quotaBytes && { quota_bytes: quotaBytes }) };
      const { id } = await asAdmin('user/add', { email, password, version_history: String(versionHistory), ...limits });
      const client = Object.assign(new Client(url, email), { password });
      ids.set(client, id);
      return client.signIn();
    },
    async editUser(user, fields) {
      await asAdmin('user/edit', { id: ids.get(user) as number, ...fields });
    },
    close: async () => sandbox?.close(),
  };
}
