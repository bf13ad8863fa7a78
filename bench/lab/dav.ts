import { basic } from '../../test/support/dav-client.ts';
import { type Body, type Call, drain, type Login, send } from './http.ts';

export const FINDER = 'WebDAVFS/3.0.0 (03008000) Darwin/23.0.0 (arm64)';
/** What Finder asks of each entry. */
export const FOUR_PROPERTIES =
  '<?xml version="1.0" encoding="utf-8"?><D:propfind xmlns:D="DAV:"><D:prop><D:getlastmodified/>' +
  '<D:getcontentlength/><D:creationdate/><D:resourcetype/></D:prop></D:propfind>';
export const ALL_PROPERTIES =
  '<?xml version="1.0" encoding="utf-8"?><D:propfind xmlns:D="DAV:"><D:allprop/></D:propfind>';

/** One account on a WebDAV server. */
export class Dav {
  readonly url: string;
  readonly headers: Record<string, string>;

  constructor(url: string, { email, password }: Login, headers: Record<string, string> = {}) {
    this.url = url;
    this.headers = { authorization: basic(email, password), ...headers };
  }

  send(path: string, call: Call): Promise<Body> {
    return send(this.url, encodeURI(path), { ...call, headers: { ...this.headers, ...call.headers } });
  }

  list(folder: string, body = FOUR_PROPERTIES): Promise<Body> {
    const headers = { depth: '1', 'content-type': 'text/xml' };
    return this.send(`${folder}/`, { method: 'PROPFIND', headers, body, expect: 207 });
  }

  /** Fails unless the server lists this many files, so that a short answer cannot win. */
  async assertLists(folder: string, files: number, body?: string): Promise<void> {
    const listed = (await (await this.list(folder, body)).text()).match(/\.jpg<\/\w+:href>/g)?.length;
    if (listed !== files) throw new Error(`${this.url} lists ${listed} of ${files} files.`);
  }

  async stat(path: string, expect = 207): Promise<void> {
    const headers = { depth: '0', 'content-type': 'text/xml' };
    await drain(await this.send(path, { method: 'PROPFIND', headers, body: FOUR_PROPERTIES, expect }));
  }

  get(path: string): Promise<Body> {
    return this.send(path, {});
  }

  async put(path: string, body: Call['body'], expect = 201): Promise<void> {
    await drain(await this.send(path, { method: 'PUT', body, expect }));
  }

  async do(method: string, path: string, expect: number): Promise<void> {
    await drain(await this.send(path, { method, expect }));
  }

  async transfer(method: 'COPY' | 'MOVE', from: string, to: string): Promise<void> {
    await drain(await this.send(from, { method, headers: { destination: this.url + encodeURI(to) }, expect: 201 }));
  }
}
