import { Agent, type Dispatcher } from 'undici';
import type { Metrics } from '../metrics.ts';
import { createConnector, READ_BYTES } from './connector.ts';
import { networkFailure, refusalOf, TuchaError } from './errors.ts';
import { Pipeline } from './pipeline.ts';
import { ScanGauge } from './scans.ts';
import { WriteQueue } from './write-queue.ts';

export interface ServerOptions {
  readonly url: string;
  readonly metrics?: Metrics;
  /** How many writes go out on one connection ahead of their answers. */
  readonly pipeline?: number;
  /** Acquires the lock that keeps other gateways from writing, and resolves to its release function. */
  readonly exclusive?: () => Promise<() => void>;
  /** Tells other gateways how long a slow write may keep them waiting. Called with 0 when the write is over. */
  readonly onLongWrite?: (ms: number) => void;
  /** How long Tucha may stay silent in a call. */
  readonly timeoutMs?: number;
}

export interface Request {
  /** The call's name in errors and metrics. */
  readonly endpoint: string;
  readonly method: 'GET' | 'POST' | 'PUT';
  /** Already encoded. It is sent as it is, as a URL parser would resolve `..` and its escaped forms. */
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Buffer | AsyncIterable<Buffer>;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
  /** Extra time beyond the usual limit, for a slow write. Such a write runs alone, and other writes wait for it. */
  readonly longMs?: number;
}

export interface Answer {
  readonly status: number;
  readonly bytes: Buffer;
}

/** Callbacks that track one write, which can take effect long after its sender has given up (T20). */
export interface WriteWatch {
  /** How long to keep waiting for an overdue answer. */
  readonly listenMs: number;
  /** Called before the write, which is sent once this resolves. */
  sending(): Promise<void>;
  /** Called when the caller gets an error although the write may still take effect. Must not reject. */
  unanswered(): Promise<void>;
  /** Called when the write has taken effect or never will, possibly after `unanswered`. Must not reject. */
  over(): Promise<void>;
}

const CONNECT_MS = 10_000;
/** Statuses with which a proxy reports that it stopped waiting. Tucha may still be working on the call. */
const PROXY_GAVE_UP = [504, 524];

/** The connections to one Tucha server, and its write queue. All accounts share them. */
export class TuchaServer {
  /** With no trailing slash. */
  readonly url: string;
  readonly queue: WriteQueue;
  readonly scans: ScanGauge = new ScanGauge((path) =>
    this.read({ endpoint: 'ping', method: 'GET', url: this.url + path, timeoutMs: 5000 }),
  );
  readonly metrics: Metrics | undefined;
  readonly timeoutMs: number;
  readonly #origin: string;
  readonly #depth: number;
  readonly #onLongWrite: ServerOptions['onLongWrite'];
  readonly #pool = new Agent({ connect: createConnector(CONNECT_MS) });
  /** The active pipeline, and timed-out pipelines that only wait for late answers. */
  readonly #pipelines = new Set<Pipeline>();

  constructor({ url, metrics, pipeline = 16, exclusive, onLongWrite, timeoutMs = 30_000 }: ServerOptions) {
    const { origin, pathname } = new URL(url);
    this.#origin = origin;
    this.url = origin + pathname.replace(/(\/api\/v2)?\/*$/, '');
    this.metrics = metrics;
    this.timeoutMs = timeoutMs;
    this.#depth = pipeline;
    this.#onLongWrite = onLongWrite;
    const onWaited = (seconds: number): void => metrics?.queueWait.observe(seconds);
    this.queue = new WriteQueue({ depth: pipeline, exclusive, onWaited });
  }

  /** Sends a request outside the write queue. The caller must read the body to its end, or destroy it. */
  open(request: Request): Promise<Dispatcher.ResponseData> {
    return this.#send(this.#pool, request);
  }

  async read(request: Request): Promise<Answer> {
    return collect(request, await this.open(request));
  }

  /** Tucha serves one connection's requests in order, so a pipeline keeps writes serial without a round trip each. */
  async write(lane: string, request: Request, watch?: WriteWatch): Promise<Answer> {
    const isElsewhere = !request.url.startsWith(`${this.#origin}/`);
    const { longMs = 0 } = request;
    const release = await this.queue.enter(lane, isElsewhere || longMs > 0);
    try {
      if (longMs > 0) this.#expectPause(this.timeoutMs + longMs);
      // After `close`, calls must fail and not connect again.
      if (isElsewhere || this.#pool.destroyed) return await this.read(request);
      await watch?.sending();
      const [sent, isFirst] = [performance.now(), [...this.#pipelines].every(({ client }) => client.stats.size === 0)];
      const answer = await this.#writeInPipeline(request, watch);
      if (isFirst && answer.status === 200) this.scans.noteWrite(lane, request.endpoint, performance.now() - sent);
      return answer;
    } finally {
      if (longMs > 0) this.#expectPause(0);
      release();
    }
  }

  async ping(): Promise<void> {
    const { status } = await this.read({ endpoint: 'ping', method: 'GET', url: `${this.url}/`, timeoutMs: 5000 });
    if (status >= 500) throw refusalOf('ping', status);
  }

  async close(): Promise<void> {
    await Promise.all([this.#pool.destroy(), ...[...this.#pipelines].map((pipeline) => pipeline.destroy())]);
  }

  #expectPause(ms: number): void {
    this.queue.expectPause(ms);
    this.#onLongWrite?.(ms);
  }

  #writeInPipeline(request: Request, watch: WriteWatch | undefined): Promise<Answer> {
    const pipeline = [...this.#pipelines].find(({ isSilent }) => !isSilent) ?? this.#connect();
    const dispatcher = this.#pool.destroyed ? this.#pool : pipeline.client;
    const sent = this.#send(dispatcher, { ...request, timeoutMs: 0 }).then((response) => collect(request, response));
    return new Promise((resolve, reject) => {
      let isGivenUp = false;
      const giveUp = async (error: unknown): Promise<void> => {
        if (isGivenUp) return;
        isGivenUp = true;
        await watch?.unanswered();
        reject(error);
      };
      const onSilence = (): Promise<void> =>
        giveUp(new TuchaError(request.endpoint, 'unavailable', 'check-first', 'no answer in time'));
      pipeline.watch(sent, { onSilence, listenMs: watch?.listenMs ?? 0, longMs: request.longMs }).then(
        async (answer) => {
          await (PROXY_GAVE_UP.includes(answer.status) ? watch?.unanswered() : watch?.over());
          resolve(answer);
        },
        async (error: TuchaError) => {
          if (error.retry !== 'later') return giveUp(error);
          await watch?.over();
          reject(error);
        },
      );
    });
  }

  #connect(): Pipeline {
    const pipeline: Pipeline = new Pipeline({
      origin: this.#origin,
      depth: this.#depth,
      connectMs: CONNECT_MS,
      timeoutMs: this.timeoutMs,
      onClosed: () => this.#pipelines.delete(pipeline),
    });
    this.#pipelines.add(pipeline);
    return pipeline;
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
