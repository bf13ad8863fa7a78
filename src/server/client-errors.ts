import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';

const ANSWERS: Record<string, readonly [number, string]> = {
  HPE_INVALID_URL: [
    400,
    'The address has a space or a character outside ASCII. Write those percent-encoded, in UTF-8.',
  ],
  HPE_INVALID_METHOD: [
    400,
    'This is no HTTP method that the gateway knows. If the address says https://, try http://.',
  ],
  HPE_HEADER_OVERFLOW: [431, 'The address and the headers are too long.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The headers did not arrive in time.'],
};

/** Answers a request that Node cannot parse. Node's default response does not say what is wrong. */
export function answerClientError(error: Error & { code?: string; reason?: string }, socket: Duplex): void {
  const { code = '', reason } = error;
  const isAnswering = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent;
  if (!socket.writable || isAnswering || !(code in ANSWERS || code.startsWith('HPE_'))) return void socket.destroy();
  const [status, sentence] = ANSWERS[code] ?? [400, `The request is not valid HTTP: ${reason}.`];
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain; charset=utf-8',
  ];
  socket.write(`${head.join('\r\n')}\r\nContent-Length: ${Buffer.byteLength(sentence) + 1}\r\n\r\n${sentence}\n`);
  socket.destroy();
}
