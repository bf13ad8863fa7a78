import { Agent, Client, type Dispatcher } from 'undici';
import type { Metrics } from '../metrics.ts';
import { createConnector, READ_BYTES } from './connector.ts';
import { networkFailure, refusalOf } from './errors.ts';
import { WriteQueue } from './write-queue.ts';

export interface ServerOptions {
  readonly url: string;
  readonly metrics?: Metrics;
  /** How many writes go out on one connection ahead of their answers. */
  readonly pipeline?: number;
  /** Keeps other gateways from writing. */
  readonly exclusive?: () => Promise<() => void>;
  /** How long Tucha may stay silent in a call. */
  readonly timeoutMs?: number;
}

export interface Request {
  /** Its name in errors and metrics. */
  readonly endpoint: string;
  readonly method: 'GET' | 'POST' | 'PUT';
  /** Already encoded. It is sent as it is, as a URL parser would resolve `..` and its escaped forms. */
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Buffer | AsyncIterable<Buffer>;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
}

export interface Answer {
  readonly status: number;
  readonly bytes: Buffer;
}

const CONNECT_MS = 10_000;

/** The connections to one Tucha server, and its write queue. All accounts share them. */
export class TuchaServer {
  /** With no trailing slash. */
  readonly url: string;
  readonly queue: WriteQueue;
  readonly metrics: Metrics | undefined;
  readonly timeoutMs: number;
  readonly #origin: string;
  readonly #depth: number;
  readonly #pool = new Agent({ connect: createConnector(CONNECT_MS) });
  #pipeline: Client | undefined;

  constructor({ url, metrics, pipeline = 16, exclusive, timeoutMs = 30_000 }: ServerOptions) {
    const { origin, pathname } = new URL(url);
    this.#origin = origin;
    this.url = origin + pathname.replace(/(\/api\/v2)?\/*$/, '');
    this.metrics = metrics;
    this.timeoutMs = timeoutMs;
    this.#depth = pipeline;
    const onWaited = (seconds: number): void => metrics?.queueWait.observe(seconds);
    this.queue = new WriteQueue({ depth: pipeline, exclusive, onWaited });
  }

  /** The caller reads the body to its end, or destroys it. */
  open(request: Request): Promise<Dispatcher.ResponseData> {
    return this.#send(this.#pool, request);
  }

  async read(request: Request): Promise<Answer> {
    return collect(request, await this.open(request));
  }

  /** Tucha serves one connection's requests in order, so a pipeline keeps writes serial without a round trip each. */
  async write(lane: string, request: Request): Promise<Answer> {
    const isElsewhere = !request.url.startsWith(`${this.#origin}/`);
    const release = await this.queue.enter(lane, isElsewhere);
    try {
      return await collect(request, await this.#send(isElsewhere ? this.#pool : this.#connection(), request));
    } finally {
      release();
    }
  }

  async ping(): Promise<void> {
    const { status } = await this.read({ endpoint: 'ping', method: 'GET', url: `${this.url}/`, timeoutMs: 5000 });
    if (status >= 500) throw refusalOf('ping', status);
  }

  async close(): Promise<void> {
    await Promise.all([this.#pool.destroy(), this.#pipeline?.destroy()]);
  }

  #connection(): Dispatcher {
    // After `close`, calls must fail and not connect again.
    if (this.#pool.destroyed) return this.#pool;
    if (this.#pipeline) return this.#pipeline;
    const client = new Client(this.#origin, { pipelining: this.#depth, connectTimeout: CONNECT_MS });
    // undici would silently send the unanswered writes again, although Tucha may have done them.
    client.once('disconnect', (_origin, _targets, error) => {
      this.#pipeline = undefined;
      void client.destroy(error);
    });
    this.#pipeline = client;
    return client;
  }

  async #send(dispatcher: Dispatcher, request: Request): Promise<Dispatcher.ResponseData> {
    const { endpoint, method, url, headers, body, signal, timeoutMs = this.timeoutMs } = request;
    const pathStart = url.indexOf('/', url.indexOf('//') + 2);
    const isPipelined = dispatcher !== this.#pool;
    let outcome = 'failed';
    try {
      const response = await dispatcher.request({
        origin: url.slice(0, pathStart),
        path: url.slice(pathStart),
        method,
        // The download shard refuses browsers.
        headers: { 'user-agent': 'cloud-win', ...headers },
        body: body as Dispatcher.RequestOptions['body'],
        signal,
        highWaterMark: READ_BYTES,
        headersTimeout: timeoutMs,
        bodyTimeout: timeoutMs,
        idempotent: isPipelined || method === 'GET',
        blocking: !isPipelined,
      });
      outcome = String(response.statusCode);
      return response;
    } catch (error) {
      throw networkFailure(endpoint, error);
    } finally {
      this.metrics?.upstreamCalls.inc({ endpoint, outcome });
    }
  }
}

export async function collect(
  { endpoint }: Pick<Request, 'endpoint'>,
  response: Dispatcher.ResponseData,
): Promise<Answer> {
  try {
    return { status: response.statusCode, bytes: Buffer.from(await response.body.arrayBuffer()) };
  } catch (error) {
    throw networkFailure(endpoint, error);
  }
}
