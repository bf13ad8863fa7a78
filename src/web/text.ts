import { buffer } from 'node:stream/consumers';
import { detect } from 'chardet';
import { decodeBuffer } from 'encoding-sniffer';
import { serveFile } from '../dav/index.ts';
import { contentTypeOf } from '../http/content-type.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { TEXT_BYTES } from './wire.ts';

/** The start of a file as text, and the encoding that it was read in. */
async function readStart({ drive, path }: Exchange): Promise<{ text: string; charset: string }> {
  const { body } = await drive.read(path, ({ size }) =>
    size > TEXT_BYTES ? { start: 0, end: TEXT_BYTES - 1 } : 'all',
  );
  if (!body) throw new HttpError(409, 'Only a file has text.');
  const bytes = await buffer(body);
  // Test for mostly valid UTF-8 first, as charset detectors reject UTF-8 over a single stray byte.
  const asUtf8 = bytes.toString();
  const isUtf8 =
    (asUtf8.match(/[\u0080-\uFFFC]/g)?.length ?? 0) >= asUtf8.split('\uFFFD').length - 1 && !bytes.includes(0);
  const charset = (!isUtf8 && detect(bytes)) || 'UTF-8';
  return { text: decodeBuffer(bytes, { userEncoding: charset }), charset };
}

export async function sendText(exchange: Exchange): Promise<void> {
  const { text } = await readStart(exchange);
  exchange.response.writeHead(200, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  exchange.response.end(text);
}

/**
 * Whether a file is text that needs a charset, without which a browser reads it as Latin-1. HTML can declare its own.
 */
export function needsCharset(name: string): boolean {
  return /^text\/(?!html)/.test(contentTypeOf(name));
}

export async function sendWithCharset(exchange: Exchange): Promise<void> {
  const { charset } = await readStart(exchange);
  // A text that starts in ASCII most likely goes on in UTF-8.
  return serveFile(exchange, {
    'Content-Type': `${contentTypeOf(exchange.path)}; charset=${charset === 'ASCII' ? 'UTF-8' : charset}`,
  });
}
