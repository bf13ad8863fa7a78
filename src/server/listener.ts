import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import { Server as NetServer, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import { loadAndWatch } from '../config/watch.ts';
import type { Config } from '../config.ts';
import { sendError } from '../dav/index.ts';
import { toDriveError } from '../drive/index.ts';
import type { Metrics } from '../metrics.ts';
import { readCertificate } from './certificate.ts';
import { answerClientError } from './client-errors.ts';
import { listen } from './listen.ts';
import { createPeerReader } from './peer.ts';
import { RequestBody } from './request-body.ts';
import { recordRequest } from './request-log.ts';
import type { Visit } from './router.ts';

/** Room for the longest path, percent-encoded, in the target, `Destination` and `If`. */
const MAX_HEADER_BYTES = 64 * 1024;

export interface ListenerOptions {
  readonly config: Config;
  readonly route: (visit: Visit) => Promise<void>;
  readonly log: Logger;
  readonly metrics: Metrics;
}

export interface Listener {
  readonly origin: string;
  /** Stops accepting, and resolves when no request is in flight. */
  drain(): Promise<void>;
  /** Drops whatever connections are left. */
  close(): void;
}

/**
 * Handles an idle timeout. Drops the client only if it has left bytes unread; otherwise the gateway is the slow side.
 */
function dropIfUnread(socket: Socket): void {
  if (socket.writableLength > 0) socket.destroy();
  else socket.setTimeout(socket.timeout ?? 0);
}

function createServer(config: Config, idleMs: number, log: Logger): [http.Server, stopWatching?: () => void] {
  const options: http.ServerOptions = {
    // Idle time is limited, never total time.
    requestTimeout: 0,
    headersTimeout: idleMs,
    keepAliveTimeout: idleMs,
    connectionsCheckingInterval: Math.min(idleMs, 5000),
    maxHeaderSize: MAX_HEADER_BYTES,
  };
  const { tlsCert, tlsKey } = config;
  if (!tlsCert || !tlsKey) return [http.createServer(options)];
  const server = https.createServer({ ...options, handshakeTimeout: idleMs, allowHalfOpen: true });
  return [
    server,
    loadAndWatch([tlsCert, tlsKey], () => server.setSecureContext(readCertificate(tlsCert, tlsKey)), log),
  ];
}

export async function startListener({ config, route, log, metrics }: ListenerOptions): Promise<Listener> {
  const idleMs = Math.round(config.idleSeconds * 1000);
  const [server, stopWatching] = createServer(config, idleMs, log);
  const readPeer = createPeerReader(config, log);
  const sockets = new Set<Socket>();
  const inFlight = new Set<ServerResponse>();
  let turn: Promise<void> | undefined;
  let onDrained: (() => void) | undefined;

  async function serve(request: IncomingMessage, response: ServerResponse, awaitsContinue: boolean): Promise<void> {
    const { socket } = request;
    const started = performance.now();
    const sentBefore = socket.bytesWritten;
    const body = new RequestBody(request, response, idleMs, awaitsContinue);
    const visit: Visit = { request, response, body, peer: readPeer(request) };
    let error: unknown;
    try {
      // Requests that arrive together resume in the same event loop turn, so their responses need fewer wake-ups.
      turn ??= nextTurn().then(() => {
        turn = undefined;
      });
      await turn;
      await route(visit);
    } catch (thrown) {
      error = toDriveError(thrown);
      if (!response.headersSent) await body.skipShort();
      // Chrome stops sending a refused body and reuses the connection, where its next request would be taken for the
      // rest of that body. A browser is known by its Origin header.
      if (!request.complete && request.headers.origin) response.shouldKeepAlive = false;
      if (!socket.destroyed) sendError(request, response, error);
    }
    // Handing the last bytes to a slow client is still work in flight.
    if (!response.writableFinished && !socket.destroyed) await whenSent(response, socket);
    const sent = Math.max(0, socket.bytesWritten - sentBefore) || 0;
    recordRequest(log, metrics, visit, { elapsed: performance.now() - started, sent, error });
  }

  async function accept(request: IncomingMessage, response: ServerResponse, awaitsContinue: boolean): Promise<void> {
    inFlight.add(response);
    response.on('timeout', dropIfUnread).on('error', () => request.socket?.destroy());
    if (onDrained) response.shouldKeepAlive = false;
    try {
      await serve(request, response, awaitsContinue);
    } catch (err) {
      log.error({ err }, 'request failed');
      response.destroy();
    }
    inFlight.delete(response);
    if (inFlight.size === 0) onDrained?.();
  }

  server.timeout = idleMs;
  // A client may close its half as soon as it has sent all, and still wait for the answer.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.on('clientError', answerClientError);
  server.on('request', (request, response) => void accept(request, response, false));
  server.on('checkContinue', (request, response) => void accept(request, response, true));
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  const host = await listen(server, config.host, config.port, 'DAV').catch((error) => {
    stopWatching?.();
    throw error;
  });
  server.on('error', (err) => log.error({ err }, 'cannot accept a connection'));

  return {
    origin: `${config.tlsCert ? 'https' : 'http'}://${host}`,
    drain() {
      // Not `server.close()`, which also drops connections whose last bytes are still on their way.
      NetServer.prototype.close.call(server);
      for (const response of inFlight) response.shouldKeepAlive = false;
      return new Promise((resolve) => {
        onDrained = resolve;
        if (inFlight.size === 0) resolve();
      });
    },
    close() {
      stopWatching?.();
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/**
 * Resolves when the response is sent or the socket closes. A queued pipelined response gets no `close` event itself.
 */
function whenSent(response: ServerResponse, socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      socket.off('close', done);
      resolve();
    };
    response.once('finish', done);
    socket.on('close', done);
  });
}
