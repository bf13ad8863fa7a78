import { randomUUID } from 'node:crypto';
import { type Answer, form } from '../../test/support/direct-client.ts';
import { type Body, type Call, drain, type Login, type Sized, send } from './http.ts';

type Fields = Record<string, string | number>;

const PAGE = 65_535;
const PASSWORD = 'bench';

async function postForm(url: string, path: string, fields: Fields, more = {}): Promise<Answer> {
  const headers = { 'content-type': 'application/x-www-form-urlencoded', ...more };
  return (await (await send(url, path, { method: 'POST', headers, body: String(form(fields)) })).json()) as Answer;
}

/** The ideal client of Tucha's API: the fewest calls, no hashing, no checks. */
export class Direct implements Login {
  readonly password = PASSWORD;
  readonly url: string;
  readonly email: string;
  readonly #token: string;

  private constructor(url: string, email: string, token: string) {
    this.url = url;
    this.email = email;
    this.#token = token;
  }

  /** Signs in, and first makes the account if there is none. */
  static async open(url: string, name = `bench-${randomUUID()}`): Promise<Direct> {
    const email = `${name}@example.com`;
    const grant = { client_id: 'cloud-win', grant_type: 'password', username: email, password: PASSWORD };
    const { access_token } = await postForm(url, '/token', grant);
    if (access_token) return new Direct(url, email, access_token);
    const { body } = await postForm(url, '/admin/login', {
      login: 'admin',
      password: process.env.TUCHA_TEST_ADMIN ?? 'admin',
    });
    const account = { email, password: PASSWORD, quota_bytes: 2 ** 37 };
    await postForm(url, '/admin/user/add', account, { authorization: `Bearer ${body.token}` });
    return new Direct(url, email, (await postForm(url, '/token', grant)).access_token);
  }

  /** The same account, reached through a proxy. */
  via(url: string): Direct {
    return new Direct(url, this.email, this.#token);
  }

  async post(endpoint: string, fields: Fields = {}): Promise<string> {
    return (await postForm(this.url, `/api/v2/${endpoint}?access_token=${this.#token}`, fields)).body;
  }

  /** The first page of a folder. */
  async folder(home: string, limit = PAGE): Promise<Answer> {
    return ((await (await this.#page(home, 0, limit)).json()) as Answer).body;
  }

  /** Receives a whole listing, and does not even parse it. */
  async receiveListing(home: string, files: number): Promise<void> {
    for (let offset = 0; offset < files; offset += PAGE) await drain(await this.#page(home, offset, PAGE));
  }

  async stat(home: string, expect: Call['expect'] = 200): Promise<void> {
    await drain(await send(this.url, `/api/v2/file?${form({ home, access_token: this.#token })}`, { expect }));
  }

  /** Resolves to the hash. */
  async upload(body: Buffer | Sized): Promise<string> {
    return (await send(this.url, `/upload/?client_id=cloud-win&token=${this.#token}`, { method: 'PUT', body })).text();
  }

  async put(home: string, body: Buffer | Sized): Promise<void> {
    const size = 'pieces' in body ? body.size : body.length;
    await this.post('file/add', { home, hash: await this.upload(body), size, conflict: 'strict' });
  }

  get(home: string, firstBytes?: number): Promise<Body> {
    const call = firstBytes ? { headers: { range: `bytes=0-${firstBytes - 1}` }, expect: 206 } : {};
    return send(this.url, `/get${encodeURI(home)}?client_id=cloud-win&token=${this.#token}`, call);
  }

  /**
   * Gives the account's disk space back. Tucha counts an upload as a reference that nothing releases,
   * so each file is deleted together with a copy, which took none (T3).
   */
  async erase(): Promise<void> {
    const homes: string[] = (await this.folder('/')).list.map((item: Answer) => item.home);
    for (const home of homes) await this.post('file/copy', { home, folder: '/copies' });
    for (const home of [...homes, '/copies']) await this.post('file/remove', { home });
    await this.post('trashbin/empty');
  }

  #page(home: string, offset: number, limit: number): Promise<Body> {
    return send(this.url, `/api/v2/folder?${form({ home, offset, limit, access_token: this.#token })}`);
  }
}
