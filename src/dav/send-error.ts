import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { toHttpError } from '../http/errors.ts';
import { clientOf } from './clients/index.ts';
import { escapeText, XML_DECLARATION, XML_TYPE } from './xml/escape.ts';

/** Sends an error response. If the headers are already sent, it breaks the connection to signal an incomplete body. */
export function sendError(request: IncomingMessage, response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    if (!response.writableEnded) response.destroy();
    return;
  }
  const { status: plainStatus, message, headers, xml } = toHttpError(error);
  const status = clientOf(request).errorStatus?.(plainStatus) ?? plainStatus;
  const body = xml === undefined ? `${message}\n` : errorDocument(xml, message);
  response.writeHead(status, STATUS_CODES[status], {
    'Content-Type': xml === undefined ? 'text/plain; charset=utf-8' : XML_TYPE,
    'Content-Length': Buffer.byteLength(body),
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  });
  response.end(body);
}

function errorDocument(condition: string, message: string): string {
  // Nextcloud's phone apps look for this prefix.
  const sentence = `<s:message xmlns:s="urn:tucha-dav">${escapeText(message)}</s:message>`;
  return `${XML_DECLARATION}<d:error xmlns:d="DAV:">${condition}${sentence}</d:error>`;
}
