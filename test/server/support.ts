import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

export const SOON = { timeout: 20_000, interval: 50 };

/** A connection on which the test writes the bytes itself. */
export async function rawConnection(url: string, atEnd = onTestFinished) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  await once(socket, 'connect');
  atEnd(() => void socket.destroy());
  let text = '';
  socket
    .on('error', () => {})
    .on('data', (bytes) => {
      text += bytes.toString('latin1');
    });
  /** Resolves to all that the gateway sent. */
  const closed = new Promise<string>((resolve) => socket.once('close', () => resolve(text)));
  return { socket, closed, received: () => text };
}

export function head(line: string, headers: Record<string, unknown> = {}): string {
  const fields = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${line} HTTP/1.1\r\n${fields.join('')}\r\n`;
}

/** A body whose second half waits for `finish`. */
export function heldBody(first: Buffer, second: Buffer) {
  let finish = () => {};
  const allowed = new Promise<void>((resolve) => {
    finish = resolve;
  });
  async function* chunks() {
    yield first;
    await allowed;
    yield second;
  }
  return { chunks: chunks(), finish, whole: Buffer.concat([first, second]) };
}
