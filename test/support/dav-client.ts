import { once } from 'node:events';
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';

export type Headers = Record<string, string | number>;
export type Payload = string | Buffer | Iterable<Buffer> | AsyncIterable<Buffer>;

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  readonly text: string;
}

const agent = new Agent({ keepAlive: true });

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}

export function basic(email: string, password: string): string {
  return `Basic ${Buffer.from(`${email}:${password}`).toString('base64')}`;
}

/** A bare WebDAV client on a real socket. It rejects when a response breaks off. */
export class DavClient {
  readonly #url: () => string;
  readonly headers: Headers;

  /** `url` may be a function, for a gateway that comes back on another port. */
  constructor(url: string | (() => string), login?: { email: string; password: string }, headers: Headers = {}) {
    this.#url = typeof url === 'string' ? () => url : url;
    this.headers = { ...(login && { authorization: basic(login.email, login.password) }), ...headers };
  }

  urlOf(path: string): string {
    return this.#url() + encodePath(path);
  }

  with(headers: Headers): DavClient {
    return new DavClient(this.#url, undefined, { ...this.headers, ...headers });
  }

  /** `target` goes on the wire as it is, after the gateway's prefix. An iterable body is sent in chunked encoding. */
  async open(method: string, target: string, headers: Headers = {}, body?: Payload): Promise<IncomingMessage> {
    const { origin, pathname } = new URL(this.#url());
    const path = pathname.replace(/\/$/, '') + target;
    const isWhole = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    const length = isWhole && body !== undefined ? { 'content-length': Buffer.byteLength(body) } : {};
    const outgoing = request(origin, { method, path, agent, headers: { ...length, ...this.headers, ...headers } });
    outgoing.on('error', () => {});
    if (isWhole) outgoing.end(body);
    else
      Readable.from(body, { objectMode: false })
        .on('error', (error) => outgoing.destroy(error))
        .pipe(outgoing);
    return (await once(outgoing, 'response'))[0];
  }

  async raw(method: string, target: string, headers?: Headers, body?: Payload): Promise<Reply> {
    const incoming = await this.open(method, target, headers, body);
    const bytes = Buffer.concat(await incoming.toArray());
    return {
      status: incoming.statusCode as number,
      headers: incoming.headers,
      body: bytes,
      get text() {
        return bytes.toString();
      },
    };
  }

  send(method: string, path: string, headers?: Headers, body?: Payload): Promise<Reply> {
    return this.raw(method, encodePath(path), headers, body);
  }

  get(path: string, headers?: Headers): Promise<Reply> {
    return this.send('GET', path, headers);
  }

  put(path: string, body: Payload, headers?: Headers): Promise<Reply> {
    return this.send('PUT', path, headers, body);
  }

  mkcol(path: string, headers?: Headers): Promise<Reply> {
    return this.send('MKCOL', path, headers);
  }

  delete(path: string, headers?: Headers): Promise<Reply> {
    return this.send('DELETE', path, headers);
  }

  move(from: string, to: string, headers?: Headers): Promise<Reply> {
    return this.send('MOVE', from, { destination: this.urlOf(to), ...headers });
  }

  copy(from: string, to: string, headers?: Headers): Promise<Reply> {
    return this.send('COPY', from, { destination: this.urlOf(to), ...headers });
  }

  propfind(path: string, depth: number | 'infinity' = 1, body?: string, headers?: Headers): Promise<Reply> {
    return this.send('PROPFIND', path, { depth, ...headers }, body);
  }

  /** The names in a folder, sorted. */
  async names(path: string): Promise<string[]> {
    const { status, text } = await this.propfind(path);
    if (status !== 207) throw new Error(`PROPFIND ${path}: ${status} ${text}`);
    const hrefs = [...text.matchAll(/<(?:\w+:)?response\b[^>]*><(?:\w+:)?href>([^<]*)</g)].slice(1);
    return hrefs.map(([, href]) => decodeURIComponent(href.replace(/\/$/, '').split('/').at(-1) as string)).sort();
  }

  /** An exclusive lock. `token` is without angle brackets. */
  async lock(path: string, headers?: Headers): Promise<Reply & { token: string }> {
    const body = '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>';
    const reply = await this.send('LOCK', path, headers, body);
    return { ...reply, token: String(reply.headers['lock-token'] ?? '').slice(1, -1) };
  }
}
