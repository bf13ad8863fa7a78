import { createHash, randomBytes, randomUUID } from 'node:crypto';
import type { Sandbox } from '../../src/sandbox/index.ts';

export type UserSettings = Parameters<Sandbox['addUser']>[2];
type Fields = Record<string, string | number>;
// biome-ignore lint/suspicious/noExplicitAny: the tests look into raw answers of every shape
export type Answer = Record<string, any>;

export function hashOf(data: Buffer): string {
  const long = createHash('sha1').update('mrCloud').update(data).update(String(data.length));
  return (data.length > 20 ? long.digest() : Buffer.concat([data], 20)).toString('hex').toUpperCase();
}

export function form(fields: Fields): URLSearchParams {
  return new URLSearchParams(Object.entries(fields).map(([name, value]): [string, string] => [name, String(value)]));
}

export async function signIn(url: string, username: string, password: string = 'pw'): Promise<Answer> {
  const body = form({ client_id: 'cloud-win', grant_type: 'password', username, password });
  const response: Response = await fetch(`${url}/token`, { method: 'POST', body });
  return { http: response.status, ...((await response.json()) as Answer) };
}

const isMarker = ({ name, size }: Answer) => size === 0 && /^\.tucha-dav-(account|id)-/.test(name);

/** The barest Tucha client: one request a call, and no way round anything. */
export class Client {
  url: string;
  readonly email: string;
  password = 'pw';
  token = '';
  csrf = '';

  constructor(url: string, email: string) {
    this.url = url;
    this.email = email;
  }

  static create(sandbox: Sandbox, settings?: UserSettings): Promise<Client> {
    const client = new Client(sandbox.url, `${randomUUID()}@example.com`);
    sandbox.addUser(client.email, 'pw', settings);
    return client.signIn();
  }

  async signIn(): Promise<this> {
    // A gateway may be writing for an earlier test's account, and Tucha then refuses the right password (T14).
    this.token = '';
    for (let tries = 0; !this.token && tries < 20; tries++)
      this.token = (await signIn(this.url, this.email, this.password)).access_token;
    this.csrf = (await this.get('tokens/csrf')).body.token;
    return this;
  }

  async get(endpoint: string, fields: Fields = {}): Promise<Answer> {
    const url = `${this.url}/api/v2/${endpoint}?${form({ ...fields, access_token: this.token })}`;
    return (await fetch(url, { headers: { 'x-csrf-token': this.csrf } })).json() as Promise<Answer>;
  }

  async post(endpoint: string, fields: Fields = {}): Promise<Answer> {
    const init: RequestInit = { method: 'POST', body: form(fields), headers: { 'x-csrf-token': this.csrf } };
    return (await fetch(`${this.url}/api/v2/${endpoint}?access_token=${this.token}`, init)).json() as Promise<Answer>;
  }

  shard(path: string, init?: RequestInit): Promise<Response> {
    return fetch(`${this.url}${path}?client_id=cloud-win&token=${this.token}`, init);
  }

  async upload(body: RequestInit['body']): Promise<{ status: number; text: string }> {
    const response: Response = await this.shard('/upload/', { method: 'PUT', body, duplex: 'half' });
    return { status: response.status, text: await response.text() };
  }

  add(home: string, data: Buffer, conflict: string = 'rewrite'): Promise<Answer> {
    return this.post('file/add', { home, hash: hashOf(data), size: data.length, conflict });
  }

  async put(home: string, data: Buffer = randomBytes(64)): Promise<Buffer> {
    await this.upload(data);
    const answer: Answer = await this.add(home, data);
    if (answer.status !== 200) throw new Error(answer.body.home?.error ?? JSON.stringify(answer));
    return data;
  }

  async read(home: string): Promise<Buffer | number> {
    const response: Response = await this.shard(`/get${home.split('/').map(encodeURIComponent).join('/')}`);
    const data: Buffer = Buffer.from(await response.arrayBuffer());
    return response.ok ? data : response.status;
  }

  /** As `read`, but right for a name with `%` on a server that decodes twice (T7). */
  async readExactly(home: string): Promise<Buffer | number> {
    if (!home.includes('%')) return this.read(home);
    const decodesTwice = (await this.read('/%zz')) === 400;
    return this.read(decodesTwice ? home.replaceAll('%', '%25') : home);
  }

  /** Every item of a folder, but for the gateway's markers. */
  async items(home: string): Promise<Answer[]> {
    return (await this.allItems(home)).filter((item) => !isMarker(item));
  }

  async markers(home: string): Promise<string[]> {
    return (await this.allItems(home)).filter(isMarker).map((item) => item.home);
  }

  /** Over all the folder's pages. */
  async allItems(home: string): Promise<Answer[]> {
    const byHome = new Map<string, Answer>();
    for (let offset = 0; ; ) {
      const { body } = await this.get('folder', { home, offset, limit: 65_535 });
      if (!body.list) throw new Error(`Tucha does not list ${home}: ${JSON.stringify(body)}`);
      const before = byHome.size;
      for (const item of body.list) byHome.set(`${item.kind} ${item.home}`, item);
      if (byHome.size === before || byHome.size >= body.count.files + body.count.folders) return [...byHome.values()];
      offset += body.list.filter((item: Answer) => item.kind !== 'shared').length;
    }
  }

  /** All below a folder: each file's bytes, and null for a folder. It throws on an entry that is damaged. */
  async tree(home: string = '/'): Promise<Record<string, Buffer | null>> {
    const tree: Record<string, Buffer | null> = {};
    for (const item of await this.items(home)) {
      const path = `${home === '/' ? '' : home}/${item.name}`;
      if (item.home !== path) throw new Error(`${path} is misplaced: its home is ${item.home}`);
      if (item.type === 'folder') Object.assign(tree, { [path]: null }, await this.tree(path));
      // A short file is its own hash, and shares its blob with others (T4).
      else if (item.size <= 20) tree[path] = Buffer.from(item.hash, 'hex').subarray(0, item.size);
      else {
        const data = await this.readExactly(path);
        if (typeof data === 'number' || hashOf(data) !== item.hash) throw new Error(`${path} has lost its content`);
        tree[path] = data;
      }
    }
    return tree;
  }

  async homes(home: string, fields: Fields = {}): Promise<string[]> {
    const { list } = (await this.get('folder', { home, ...fields })).body;
    return list.filter((item: Answer) => !isMarker(item)).map((item: Answer) => item.home);
  }

  async trash(): Promise<Answer[]> {
    return (await this.get('trashbin')).body.list;
  }

  /** Shares a folder, and has the guest mount it under the same path, or at `mount`. */
  async share(home: string, guest: Client, access: string = 'read_write', mount: string = home): Promise<void> {
    const tokens = async () =>
      (await guest.get('folder/shared/incoming')).body.list.map((one: Answer) => one.invite_token);
    const before = await tokens();
    await this.post('folder/share', { home, invite: JSON.stringify({ email: guest.email, access }) });
    const after = await tokens();
    // Sharing a folder again makes no new invitation.
    const invite_token = after.find((token: string) => !before.includes(token)) ?? after.at(-1);
    await guest.post('folder/mount', { home: mount, invite_token });
  }
}
