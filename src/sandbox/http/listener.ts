import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { type Reply, SERVER_ERROR } from './reply.ts';

export interface Listener {
  readonly url: string;
  close(): Promise<void>;
}

type Respond = (request: IncomingMessage) => Promise<Reply>;

/** Listens on loopback. Node would start pipelined requests side by side; here each waits for the one before. */
export async function listen(port: number, respond: Respond): Promise<Listener> {
  const lastOnSocket = new WeakMap<Socket, Promise<void>>();
  const running = new Set<Promise<void>>();
  // Tucha has no time limits, and takes paths of any length.
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: 2 ** 20 });
  server.on('request', (request: IncomingMessage, response: ServerResponse): void => {
    const socket: Socket = request.socket;
    const served: Promise<void> = (lastOnSocket.get(socket) ?? Promise.resolve())
      .then(() => (socket.destroyed ? undefined : serve(request, response, respond)))
      .catch(() => void socket.destroy())
      .finally(() => running.delete(served));
    lastOnSocket.set(socket, served);
    running.add(served);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  // A failed accept, for want of file descriptors say, must not end the process.
  server.on('error', (): void => {});

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await Promise.all([closed, ...running]);
    },
  };
}

async function serve(request: IncomingMessage, response: ServerResponse, respond: Respond): Promise<void> {
  const socket: Socket = request.socket;
  const ended = new Promise<void>((resolve) => {
    const done = (): void => {
      socket.off('close', done);
      resolve();
    };
    response.once('close', done);
    socket.once('close', done);
  });
  const reply: Reply = await respond(request).catch(() => SERVER_ERROR);
  if (reply === 'drop') {
    socket.destroy();
  } else if (reply === 'hang') {
    // Only a socket that is being read notices that the client has given up.
    request.resume();
  } else if (typeof reply.body === 'string') {
    response.writeHead(reply.status, { ...reply.headers, 'content-length': Buffer.byteLength(reply.body) });
    response.end(reply.body);
  } else {
    await pipeline(reply.body, response.writeHead(reply.status, reply.headers));
  }
  await ended;
}
