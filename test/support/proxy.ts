import { once } from 'node:events';
import { Agent, createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { finished, pipeline } from 'node:stream/promises';

export interface Call {
  /** The path below `/api/v2/`, or its first segment: `token`, `upload`, `get`, `thumb`. */
  readonly endpoint: string;
  /** The query and, for a POST, the form. */
  readonly fields: URLSearchParams;
  readonly path: string;
  /** Bytes of the request's body so far. */
  sent: number;
}

/**
 * `refuse`, `drop`, `expire` and `answer` keep the call from Tucha. `lose-answer` and `cutAfter` let it be done first.
 * `late` cuts the connection and `time-out` answers 504, and both keep a POST for `deliverLate`.
 */
export type Fault =
  | 'refuse'
  | 'drop'
  | 'expire'
  | 'lose-answer'
  | 'late'
  | 'time-out'
  | { readonly cutAfter: number }
  | { readonly answer: string | Buffer; readonly type?: string };

export interface FaultProxy {
  readonly url: string;
  readonly calls: Call[];
  /** Without it, the calls that keep an account's marker pass unseen, so that a test's fault meets the test's request. */
  seesMarker?: boolean;
  /** The same for the calls that show whether Tucha is scanning. */
  seesProbes?: boolean;
  /** Asked before each call. It may wait, or act on Tucha first. */
  intercept?: (call: Call) => Fault | undefined | Promise<Fault | undefined>;
  /** The endpoints that the work called, in order. */
  during(work: () => Promise<unknown>): Promise<string[]>;
  /** Sends Tucha the calls that were kept, and resolves to how many there were. */
  deliverLate(): Promise<number>;
  close(): Promise<void>;
}

/** Stands between a gateway and any upstream, to count calls and to break them. It keeps a pipeline's order. */
export async function startProxy(target: string): Promise<FaultProxy> {
  const agent = new Agent({ keepAlive: true });
  const kept: (() => Promise<unknown>)[] = [];
  let lastWasOfMarker = false;
  const lastOnSocket = new WeakMap<Socket, Promise<unknown>>();

  async function serve(incoming: IncomingMessage, response: ServerResponse, socket: Socket): Promise<unknown> {
    if (socket.destroyed) return;
    const [path = '', query] = (incoming.url ?? '').split('?');
    const form = incoming.method === 'POST' ? Buffer.concat(await incoming.toArray()) : undefined;
    const isApi = path.startsWith('/api/v2/');
    const endpoint = isApi ? path.slice('/api/v2/'.length).replace(/\/$/, '') : (path.split('/')[1] ?? '');
    const call: Call = { endpoint, path, fields: new URLSearchParams(`${query ?? ''}&${form ?? ''}`), sent: 0 };
    // The first empty file on a server must be uploaded before it can be added (T4).
    const isOfMarker =
      call.fields.get('home')?.startsWith('/.tucha-dav-account-') ??
      (endpoint === 'upload' && lastWasOfMarker && incoming.headers['content-length'] === '0');
    if (endpoint === 'file/add') lastWasOfMarker = isOfMarker;
    const isSeen = path.endsWith('/tucha-dav-probe') ? proxy.seesProbes : proxy.seesMarker || !isOfMarker;
    if (isSeen) proxy.calls.push(call);
    const fault = isSeen ? await proxy.intercept?.(call) : undefined;
    if (fault === 'drop') return socket.destroy();
    if (fault === 'refuse' || (fault === 'expire' && endpoint === 'token')) return response.writeHead(503).end();
    if (fault === 'expire') return response.writeHead(isApi ? 403 : 401).end('{"status":403,"body":"user"}');
    if (typeof fault === 'object' && 'answer' in fault)
      return response.setHeader('content-type', fault.type ?? 'application/json').end(fault.answer);

    const { method, headers } = incoming;
    if (fault === 'late' || fault === 'time-out') {
      const options = { path: incoming.url, method, headers, agent };
      if (form) kept.push(async () => (await once(request(target, options).end(form), 'response'))[0].toArray());
      return fault === 'late' ? socket.destroy() : response.writeHead(504).end();
    }
    const outgoing = request(target, { path: incoming.url, method, headers, agent }).on('error', () =>
      socket.destroy(),
    );
    if (form) outgoing.end(form);
    else {
      incoming.on('data', (chunk) => {
        call.sent += chunk.length;
      });
      pipeline(incoming, outgoing).catch(() => {});
    }
    const [answer] = (await once(outgoing, 'response')) as [IncomingMessage];
    if (fault === 'lose-answer') return answer.toArray().then(() => socket.destroy());
    response.writeHead(answer.statusCode as number, answer.headers);
    // `pipeline` would do, but costs a fiftieth of the whole suite's time.
    if (!fault)
      return finished(answer.on('error', () => socket.destroy()).pipe(response)).finally(() => answer.destroy());
    response.write(Buffer.concat(await answer.toArray()).subarray(0, fault.cutAfter), () => socket.destroy());
  }

  const server = createServer(
    { requestTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: 2 ** 20 },
    (incoming, response) => {
      const { socket } = incoming;
      const before = lastOnSocket.get(socket) ?? Promise.resolve();
      lastOnSocket.set(
        socket,
        before.then(() => serve(incoming, response, socket)).catch(() => socket.destroy()),
      );
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy: FaultProxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    calls: [],
    async during(work) {
      const first = proxy.calls.length;
      await work();
      return proxy.calls.slice(first).map((call) => call.endpoint);
    },
    async deliverLate() {
      const calls = kept.splice(0);
      // Tucha hangs up on a rename whose item is gone (T8).
      for (const deliver of calls) await deliver().catch(() => {});
      return calls.length;
    },
    async close() {
      server.closeAllConnections();
      agent.destroy();
      await once(server.close(), 'close');
    },
  };
  return proxy;
}
